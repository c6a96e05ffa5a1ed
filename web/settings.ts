type Setting = 'theme' | 'token';

/** A browser that bars storage throws on any use of it. The setting then lasts until the page is closed. */
const unstored = new Map<Setting, string | undefined>();

export function readSetting(name: Setting): string | undefined {
  try {
    return localStorage.getItem(`specular.${name}`) ?? undefined;
  } catch {
    return unstored.get(name);
  }
}

export function writeSetting(name: Setting, value: string | undefined): void {
  try {
    if (value === undefined) localStorage.removeItem(`specular.${name}`);
    else localStorage.setItem(`specular.${name}`, value);
  } catch {
    unstored.set(name, value);
  }
}

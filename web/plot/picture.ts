import { ink } from '../theme.js';
import { FONT_FAMILY } from './pen.js';

const CAPTION_PX = 24;
const LEFT_OUT = '.tools, .tip, .controls';

type Context = CanvasRenderingContext2D;

/** Word by word, since a line may have been wrapped. */
function drawText(context: Context, node: Text, style: CSSStyleDeclaration): void {
  context.font = `${style.fontWeight} ${style.fontSize} ${FONT_FAMILY}`;
  context.fillStyle = style.color;
  const range = document.createRange();
  for (const { 0: word, index } of node.data.matchAll(/[^ \n]+/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { left, top, width, height } = range.getBoundingClientRect();
    if (width > 0) context.fillText(word, left, top + height / 2 + 1, width);
  }
}

/** A swatch, a bar or a colour bar, from the little of CSS that those use. */
function drawShape(context: Context, element: Element, style: CSSStyleDeclaration): void {
  const { left, top, right, bottom, width, height } = element.getBoundingClientRect();
  const stops = style.backgroundImage.match(/rgb\([^)]*\)/g);
  const ramp = context.createLinearGradient(left, 0, right, 0);
  stops?.forEach((stop, index) => ramp.addColorStop(index / (stops.length - 1), stop));
  context.fillStyle = stops ? ramp : style.backgroundColor;
  context.lineWidth = 1;
  context.beginPath();
  const outline = (colour: string, kind: string): void => {
    context.strokeStyle = colour;
    context.setLineDash(kind === 'solid' ? [] : [2, 2]);
    context.stroke();
  };
  if (style.clipPath !== 'none') {
    for (const [x, y] of [
      [left, bottom],
      [left + width / 2, top],
      [right, bottom],
    ])
      context.lineTo(x, y);
    context.closePath();
    return outline(style.color, 'solid');
  }
  const radius = style.borderTopLeftRadius === '50%' ? width / 2 : 0;
  context.roundRect(left, top, width, height, radius);
  context.fill();
  context.beginPath();
  if (style.outlineStyle !== 'none') {
    context.roundRect(left + 2.5, top + 2.5, width - 5, height - 5, radius);
    outline(style.outlineColor, style.outlineStyle);
  } else if (style.borderTopStyle !== 'none') {
    for (const x of [left, right]) context.lineTo(x, top);
    outline(style.borderTopColor, style.borderTopStyle);
  }
}

function draw(context: Context, element: Element): void {
  const style = getComputedStyle(element);
  if (element.matches(LEFT_OUT) || style.display === 'none' || style.visibility === 'hidden') return;
  if (element instanceof HTMLCanvasElement) {
    const { left, top, width, height } = element.getBoundingClientRect();
    context.drawImage(element, left, top, width, height);
  } else if (element.localName === 'i') drawShape(context, element, style);
  for (const child of element.childNodes) {
    if (child instanceof Text) drawText(context, child, style);
    else if (child instanceof Element) draw(context, child);
  }
}

/** A panel as it is shown, with its title and legend but without its controls, as PNG. */
export function pictureOf(panel: Element, caption: string): Promise<Blob> {
  const { left, top, width, height } = panel.getBoundingClientRect();
  const scale = devicePixelRatio;
  const canvas = document.createElement('canvas');
  [canvas.width, canvas.height] = [scale * width, scale * (height + CAPTION_PX)];
  const context = canvas.getContext('2d')!;
  context.fillStyle = ink('panel');
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.scale(scale, scale);
  context.textBaseline = 'middle';
  context.font = `11px ${FONT_FAMILY}`;
  context.fillStyle = ink('muted');
  context.fillText(caption, 15, height + CAPTION_PX / 3, width - 30);
  context.translate(-left, -top);
  draw(context, panel);
  return new Promise((resolve, reject) =>
    canvas.toBlob((blob) => (blob ? resolve(blob) : reject(new Error('the browser could not make the picture')))),
  );
}

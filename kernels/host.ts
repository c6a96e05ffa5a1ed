// AssemblyScript. What the kernels call in JavaScript. AssemblyScript's own mathematics would put tables into the memory.

export declare function exp(x: f64): f64;
export declare function cos(x: f64): f64;
export declare function sin(x: f64): f64;

/** Writes the residuals of a least-squares problem that has no kernel. */
export declare function residuals(parameters: usize, out: usize): void;

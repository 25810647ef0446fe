/** What the kernel leaves to TypeScript. */

/** Stores the value for a node at `to`, as a column would hold it; for bytes, their count and then them. False if there is none. */
export declare function convert(node: usize, kind: i32, start: usize, end: usize, to: usize): bool;

/** Shows a survey's caller one scalar. */
export declare function notice(node: usize, kind: i32, start: usize, end: usize): void;

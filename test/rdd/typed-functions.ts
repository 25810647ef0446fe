export const triple = (value: number): number => value * 3;

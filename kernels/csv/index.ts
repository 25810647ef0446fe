export { locateCells } from './cells';
export { parseBooleans, parseNumbers } from './numbers';
export { splitRecords } from './records';
export { useSyntax } from './syntax';
export { parseTimes } from './times';

export { addChild, describe, newNode, setColumn, setComplete, setItems, setPool, setReading } from './nodes';
export { setPowers } from './numbers';
export { badLines, cursor, framing, outerArrays, rows, setFraming, setWork, takeRecords } from './records';
export { allow, fault, faultAt, faultNode, setOutput } from './state';
export { setSurvey } from './survey';

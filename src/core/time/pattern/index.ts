/** Spark's datetime patterns, such as `yyyy-MM-dd HH:mm`. */
export { type DatetimeParser, datetimeParser } from './parser.js';
export { type DatetimePrinter, datetimePrinter } from './printer.js';

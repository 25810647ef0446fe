import { FrameActions, type UntypedRow } from './actions.js';

export class DataFrame<Row = UntypedRow> extends FrameActions<Row> {}

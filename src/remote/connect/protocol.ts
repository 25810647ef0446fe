/** The part of Spark Connect's protocol that Riffle speaks. Only the field numbers and wire types are Spark's. */
import protobuf from 'protobufjs';

/** In proto2, a field that is set is sent even if it is zero, and one that is absent stays absent. */
const DEFINITIONS = `
syntax = "proto2";
message Empty {}
message User { optional string id = 1; }
message Plan { optional Relation root = 1; optional Command command = 2; }

message Relation {
  optional Read read = 2; optional Sql sql = 10; optional Rows rows = 11; optional Alias alias = 16;
  optional Renamed renamed = 18; optional Bound bound = 41;
}
message Read { optional Source source = 2; }
message Source { optional string format = 1; optional string schema = 2; map<string, string> options = 3; repeated string paths = 4; }
message Sql { optional string text = 1; }
message Rows { optional bytes arrow = 1; optional string schema = 2; }
message Alias { optional Relation input = 1; optional string name = 2; }
message Renamed { optional Relation input = 1; repeated string names = 2; }
message Bound { optional Relation root = 1; repeated Relation references = 2; }

message Command { optional Write write = 2; optional CreateView createView = 3; }
message CreateView { optional Relation input = 1; optional string name = 2; optional bool replace = 4; }
message Write {
  optional Relation input = 1; optional string format = 2; optional string path = 3; optional int32 mode = 5;
  repeated string partitionBy = 7; map<string, string> options = 9;
}

message Type {
  optional Empty void = 1; optional Empty binary = 2; optional Empty boolean = 3; optional Empty tinyint = 4;
  optional Empty smallint = 5; optional Empty int = 6; optional Empty bigint = 7; optional Empty float = 8;
  optional Empty double = 9; optional Decimal decimal = 10; optional Empty string = 11; optional Empty char = 12;
  optional Empty varchar = 13; optional Empty date = 14; optional Empty timestamp = 15; optional Empty timestamp_ntz = 16;
  optional Empty interval = 17; optional Units yearMonth = 18; optional Units dayTime = 19; optional Elements array = 20;
  optional Fields struct = 21; optional Entries map = 22; optional UserType udt = 23; optional Empty variant = 25;
  optional Empty geometry = 26; optional Empty geography = 27; optional Empty time = 28;
}
message Decimal { optional int32 scale = 1; optional int32 precision = 2; }
message Units { optional int32 start = 1; optional int32 end = 2; }
message Elements { optional Type element = 1; }
message Entries { optional Type key = 1; optional Type value = 2; }
message Fields { repeated Field fields = 1; }
message Field { optional string name = 1; optional Type type = 2; optional bool nullable = 3; }
message UserType { optional Type stored = 5; }

message ExecutePlanRequest {
  optional string sessionId = 1; optional User user = 2; optional Plan plan = 3; optional string client = 4;
  repeated ExecuteOption options = 5; optional string operationId = 6; optional string serverSessionId = 8;
}
message ExecuteOption { optional Reattach reattach = 1; }
message Reattach { optional bool enabled = 1; }
message ExecuteResponse {
  optional ArrowBatch batch = 2; optional Metrics metrics = 4; optional Type schema = 7; optional string responseId = 13;
  optional Empty complete = 14; optional string serverSessionId = 15; optional Progress progress = 18;
}
message ArrowBatch { optional int64 rowCount = 1; optional bytes arrow = 2; optional int64 firstRow = 3; }
message Progress { repeated Stage stages = 1; }
message Stage { optional int64 tasks = 2; optional int64 finishedTasks = 3; }
message Metrics { repeated Operator operators = 1; }
message Operator { optional string name = 1; optional int64 id = 2; optional int64 parent = 3; map<string, Metric> metrics = 4; }
message Metric { optional int64 value = 2; }
message ReattachExecuteRequest {
  optional string sessionId = 1; optional User user = 2; optional string operationId = 3; optional string client = 4;
  optional string lastResponseId = 5; optional string serverSessionId = 6;
}
message ReleaseExecuteRequest {
  optional string sessionId = 1; optional User user = 2; optional string operationId = 3; optional string client = 4;
  optional Empty all = 5; optional Until until = 6;
}
message Until { optional string responseId = 1; }
message InterruptRequest {
  optional string sessionId = 1; optional User user = 2; optional string client = 3; optional int32 scope = 4;
  optional string operationId = 6;
}
message ReleaseSessionRequest { optional string sessionId = 1; optional User user = 2; optional string client = 3; }

message AnalyzePlanRequest {
  optional string sessionId = 1; optional User user = 2; optional string client = 3; optional Question schema = 4;
  optional Question explain = 5; optional Subject persist = 14; optional Subject unpersist = 15;
  optional string serverSessionId = 17;
}
message Question { optional Plan plan = 1; optional int32 mode = 2; }
message Subject { optional Relation relation = 1; }
message AnalyzeResponse { optional Schema schema = 2; optional Explanation explain = 3; optional string serverSessionId = 15; }
message Schema { optional Type type = 1; }
message Explanation { optional string text = 1; }

message ConfigRequest {
  optional string sessionId = 1; optional User user = 2; optional ConfigOperation operation = 3; optional string client = 4;
  optional string serverSessionId = 8;
}
message ConfigOperation { optional Pairs set = 1; optional Keys get = 2; }
message Pairs { repeated Pair pairs = 1; }
message Pair { optional string key = 1; optional string value = 2; }
message Keys { repeated string keys = 1; }
message ConfigResponse { repeated Pair pairs = 2; optional string serverSessionId = 4; }

message FetchErrorDetailsRequest { optional string sessionId = 1; optional User user = 2; optional string errorId = 3; optional string client = 4; }
message ErrorDetails { repeated Thrown chain = 2; }
message Thrown { optional string message = 2; optional Condition condition = 5; }
message Condition { optional string code = 1; map<string, string> parameters = 2; repeated Place places = 3; }
message Place { optional string objectType = 1; optional string fragment = 5; }
message RpcStatus { repeated Packed details = 3; }
message Packed { optional string typeUrl = 1; optional bytes value = 2; }
message ErrorInfo { map<string, string> metadata = 3; }
`;

type Options = Readonly<Record<string, string>>;

export interface Source {
  readonly format: string;
  readonly schema?: string;
  readonly options: Options;
  readonly paths: readonly string[];
}

export type Relation =
  | { readonly read: { readonly source: Source } }
  | { readonly sql: { readonly text: string } }
  | { readonly rows: { readonly arrow?: Uint8Array; readonly schema: string } }
  | { readonly alias: { readonly input: Relation; readonly name: string } }
  | { readonly renamed: { readonly input: Relation; readonly names: readonly string[] } }
  /** SQL in which the aliases of `references` are the names of views. */
  | { readonly bound: { readonly root: Relation; readonly references: readonly Relation[] } };

export interface Write {
  readonly input: Relation;
  readonly format: string;
  readonly path: string;
  readonly mode: number;
  readonly partitionBy: readonly string[];
  readonly options: Options;
}

export type Command =
  | { readonly write: Write }
  | { readonly createView: { readonly input: Relation; readonly name: string; readonly replace: boolean } };

export type Plan = { readonly root: Relation } | { readonly command: Command };

/** Has one property, named for the kind of type. */
export interface Type {
  readonly decimal?: { readonly precision?: number; readonly scale?: number };
  readonly yearMonth?: { readonly start?: number; readonly end?: number };
  readonly dayTime?: { readonly start?: number; readonly end?: number };
  readonly array?: { readonly element: Type };
  readonly map?: { readonly key: Type; readonly value: Type };
  readonly struct?: {
    readonly fields: readonly { readonly name?: string; readonly type: Type; readonly nullable?: boolean }[];
  };
  readonly udt?: { readonly stored: Type };
}

export interface Operator {
  readonly name: string;
  readonly id?: number;
  readonly parent?: number;
  readonly metrics: Readonly<Record<string, { readonly value?: number } | undefined>>;
}

export interface ExecuteResponse {
  readonly responseId: string;
  readonly serverSessionId?: string;
  readonly schema?: Type;
  readonly batch?: { readonly rowCount?: number; readonly arrow: Uint8Array; readonly firstRow?: number };
  readonly progress?: { readonly stages: readonly { readonly tasks?: number; readonly finishedTasks?: number }[] };
  readonly metrics?: { readonly operators: readonly Operator[] };
  readonly complete?: object;
}

export interface Thrown {
  readonly message?: string;
  readonly condition?: {
    readonly code?: string;
    readonly parameters: Readonly<Record<string, string | undefined>>;
    readonly places: readonly { readonly objectType?: string; readonly fragment?: string }[];
  };
}

interface Messages {
  Empty: object;
  ExecuteResponse: ExecuteResponse;
  AnalyzeResponse: { readonly schema?: { readonly type: Type }; readonly explain?: { readonly text: string } };
  ConfigResponse: { readonly pairs: readonly { readonly key: string; readonly value?: string }[] };
  /** The error that was thrown, then each one's cause. */
  ErrorDetails: { readonly chain: readonly Thrown[] };
  RpcStatus: { readonly details: readonly { readonly typeUrl: string; readonly value: Uint8Array }[] };
  ErrorInfo: { readonly metadata: Readonly<Record<string, string | undefined>> };
}

/** What each method takes besides the session's identity. */
export interface Requests {
  ExecutePlan: { operationId: string; plan: Plan; options: { reattach: { enabled: true } }[] };
  ReattachExecute: { operationId: string; lastResponseId?: string };
  ReleaseExecute: { operationId: string; all?: object; until?: { responseId: string } };
  Interrupt: { scope: number; operationId: string };
  ReleaseSession: object;
  AnalyzePlan:
    | { schema: { plan: Plan } }
    | { explain: { plan: Plan; mode: number } }
    | { persist: { relation: Relation } }
    | { unpersist: { relation: Relation } };
  Config: { operation: { set: { pairs: { key: string; value: string }[] } } | { get: { keys: string[] } } };
  FetchErrorDetails: { errorId: string };
}

export const REPLIES = {
  ExecutePlan: 'ExecuteResponse',
  ReattachExecute: 'ExecuteResponse',
  ReleaseExecute: 'Empty',
  Interrupt: 'Empty',
  ReleaseSession: 'Empty',
  AnalyzePlan: 'AnalyzeResponse',
  Config: 'ConfigResponse',
  FetchErrorDetails: 'ErrorDetails',
} as const satisfies Record<keyof Requests, keyof Messages>;

export type Method = keyof Requests;
export type Reply<Name extends Method> = Messages[(typeof REPLIES)[Name]];

export const INTERRUPT_ONE_OPERATION = 3;
export const EXPLAIN_MODES = { simple: 1, extended: 2, codegen: 3, cost: 4, formatted: 5 } as const;
export const SAVE_MODES = { append: 1, overwrite: 2, error: 3, ignore: 4 } as const;

const { root } = protobuf.parse(DEFINITIONS, { keepCase: true });

export const encodeRequest = (method: Method, request: object): Uint8Array =>
  root.lookupType(`${method}Request`).encode(request).finish();

export function decode<Name extends keyof Messages>(name: Name, bytes: Uint8Array): Messages[Name] {
  const type = root.lookupType(name);
  return type.toObject(type.decode(bytes), { longs: Number, arrays: true, objects: true }) as Messages[Name];
}

/** Spark's functions that Riffle lacks. A test holds these against Spark's own list. */
export const MISSING_FUNCTIONS: readonly (readonly [topic: string, names: RegExp])[] = [
  [
    'The VARIANT type',
    /^((try_)?(parse_json|variant_get)|(is|schema_of|to)_variant(_null|_agg|_object)?|variant_explode(_outer)?)$/,
  ],
  [
    'Sketches in the DataSketches formats',
    /^((hll|kll|theta)_(sketch|union|difference|intersection)\w*|approx_top_k_\w+)$/,
  ],
  ['Geospatial types', /^st_(asbinary|geo[gm]fromwkb|(set)?srid)$/],
  ['Avro and Protobuf', /^(from|to|schema_of)_(avro|protobuf)$/],
  ['Collations other than the binary one', /^(collate|collations)$/],
  ["A row's file", /^input_file_(name|block_start|block_length)$/],
  ['Session windows', /^session_window$/],
  ["Spark's own runtime", /^(java_method|(try_)?reflect|python_worker_logs|sql_keywords)$/],
];

export const isMissingFunction = (name: string): boolean => MISSING_FUNCTIONS.some(([, names]) => names.test(name));

import jsonc from 'jsonc-parser';

/** The text of a config file with one more subgraph. Its comments and its indent stay. */
export function registerModule(text: string, name: string, module: string): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length, eol: '\n' };
  const parse = (it: string): jsonc.Node | undefined => jsonc.parseTree(it, [], { allowTrailingComma: true });
  const base = parse(text) ? text : `${text.trimEnd()}\n{}\n`.trimStart();
  const isNull = jsonc.findNodeAtLocation(parse(base)!, ['subgraphs'])?.type === 'null';
  const [path, value] = isNull ? [['subgraphs'], { [name]: { module } }] : [['subgraphs', name], { module }];
  // First among its siblings: put last, it would come between the last one and the comment on that line.
  const edits = jsonc.modify(base, path, value, { formattingOptions, getInsertionIndex: () => 0 });
  return jsonc.applyEdits(base, edits);
}

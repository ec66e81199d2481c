/** The text of a migration file that runs `sql`, with each note as a comment. */
export function migrationSource(name: string, sql: string, notes: readonly string[] = []): string {
  const literal = sql.replaceAll(/[\\`]|\$\{/g, '\\$&');
  // A line break inside a quoted value must not gain an indent.
  const indented = literal.replaceAll(/'[^']*'|\n(?!\n)/g, (it) => (it === '\n' ? '\n      ' : it));
  return `import { Migration } from '@mikro-orm/migrations';

${notes.map((note) => `// ${note.replaceAll(/\s+/g, ' ')}\n`).join('')}export default class extends Migration {
  override name = '${name}';

  override up(): void {
    this.addSql(\`
      ${indented}
    \`);
  }
}
`;
}

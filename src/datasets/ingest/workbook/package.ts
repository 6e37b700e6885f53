/** The kind of office document that a zip with these entries is. Its reader refuses one that is not a workbook. */
export function officeKind(entryNames: string[]): 'xlsx' | 'ods' | undefined {
  const names = new Set(entryNames.map((name) => name.toLowerCase()));
  if (names.has('xl/workbook.xml') || names.has('[content_types].xml')) return 'xlsx';
  return names.has('content.xml') || names.has('encrypted-package') ? 'ods' : undefined;
}

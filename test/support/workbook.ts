import { strToU8, zipSync } from 'fflate';

const OFFICE = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${OFFICE}/spreadsheetml/2006/main"`;

export const zip = (files) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(files).map(([name, content]) => [
          name,
          typeof content === 'string' ? strToU8(content) : content,
        ]),
      ),
    ),
  );

function cell(value, reference) {
  if (value === null) return '';
  if (value.serial !== undefined)
    return `<c r="${reference}" s="${value.style ?? 1}"><v>${value.serial}</v></c>`;
  if (typeof value === 'string') return `<c r="${reference}" t="inlineStr"><is><t>${value}</t></is></c>`;
  return `<c r="${reference}" t="${typeof value === 'boolean' ? 'b' : 'n'}"><v>${typeof value === 'boolean' ? Number(value) : value}</v></c>`;
}

/** A minimal xlsx file. A cell `{serial}` is a number in a date format, or with `style` 2 a duration and 3 a percentage. */
export function workbook(sheets: { name: string; rows: unknown[][]; hidden?: boolean; merges?: string[] }[]) {
  const sheetXml = (rows, merges) =>
    `<worksheet ${MAIN}><sheetData>${rows.map((row, r) => `<row r="${r + 1}">${row.map((value, c) => cell(value, `${'ABCDEFGH'[c]}${r + 1}`)).join('')}</row>`).join('')}</sheetData><mergeCells>${merges.map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells></worksheet>`;
  const link = (id, type, target) =>
    `<Relationship Id="${id}" Type="${OFFICE}/officeDocument/2006/relationships/${type}" Target="${target}"/>`;
  const listed = sheets.map(
    ({ name, hidden }, n) =>
      `<sheet name="${name}" sheetId="${n + 1}" ${hidden ? 'state="hidden"' : ''} r:id="s${n}"/>`,
  );
  return zip({
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${OFFICE}/officeDocument/2006/relationships"><sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships xmlns="${OFFICE}/package/2006/relationships">${sheets.map((_, n) => link(`s${n}`, 'worksheet', `worksheets/sheet${n}.xml`)).join('')}${link('styles', 'styles', 'styles.xml')}</Relationships>`,
    'xl/styles.xml': `<styleSheet ${MAIN}><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/><xf numFmtId="9"/></cellXfs></styleSheet>`,
    ...Object.fromEntries(
      sheets.map(({ rows, merges = [] }, n) => [`xl/worksheets/sheet${n}.xml`, sheetXml(rows, merges)]),
    ),
  });
}

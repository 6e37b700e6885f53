import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { range } from '../support/data.js';
import { failure, readTable, rowsOf } from '../support/lab.js';

test.each([
  ['windows-1252', ['Café Müller', 'São João', '“5 €”']],
  ['windows-1252', ['Zoë']],
  ['windows-1252', ['Åse Sørensen', 'José Muñoz', 'Françoise', 'Günther']],
  ['latin1', ['Málaga', '20 °C', '£5 off']],
  ['windows-1250', ['Łódź', 'Kraków', 'Gdańsk', 'Wrocław']],
  ['windows-1250', ['Dvořák', 'Plzeň', 'České Budějovice']],
  ['windows-1254', ['İstanbul', 'Şanlıurfa', 'Muğla']],
  ['windows-1251', ['Москва', 'Новосибирск', 'Казань']],
  ['windows-1253', ['Αθήνα', 'Θεσσαλονίκη', 'Πάτρα']],
  ['windows-1255', ['ירושלים', 'תל אביב', 'חיפה']],
  ['windows-1256', ['القاهرة', 'الرياض', 'بيروت']],
  ['macintosh', ['Café', 'Müller', 'Señor']],
  ['shift_jis', ['東京タワー', 'おおさか', '京都の寺', 'さっぽろ']],
  ['gbk', ['北京市的人', '上海是一个大城市', '中国广州']],
  ['big5', ['台北市的人', '高雄是一個大城市', '中文']],
  ['euc-kr', ['서울특별시', '부산은 큰 도시이다', '대한민국']],
])('%s is told from %j, and the guess is reported', async (encoding, names) => {
  const table = await readTable(
    iconv.encode(`id,name\n${names.map((name, id) => `${id},${name}\n`).join('')}`, encoding),
  );
  expect((await table.read()).map(({ name }) => name)).toEqual(names);
  expect(table.warnings).toMatchObject([{ code: 'ENCODING_GUESSED' }]);
});

test('a code page shows however far down, an option settles it, and a mix is refused by line', async () => {
  const filler = range(150_000)
    .map((id) => `${id},plain\n`)
    .join('');
  expect(
    await (await readTable(iconv.encode(`id,name\n${filler}0,Zoë\n`, 'latin1'))).read(1, 150_000),
  ).toEqual([{ id: 0, name: 'Zoë' }]);
  expect(await rowsOf(iconv.encode('id,name\n1,č\n', 'windows-1250'), { encoding: 'cp1250' })).toEqual([
    { id: 1, name: 'č' },
  ]);
  const mixed = Buffer.concat([Buffer.from('id,name\n1,Zoë\n2,Léa\n'), iconv.encode('3,Zoë\n', 'latin1')]);
  expect((await failure(readTable(mixed))).message).toMatch(/line 4 is not.*encoding=/);
  expect((await failure(readTable('id,name\n1,Ada\n', { encoding: 'klingon' }))).message).toMatch(
    /no encoding "klingon"/,
  );
});

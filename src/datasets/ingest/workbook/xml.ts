import { createReadStream } from 'node:fs';
import { Parser } from 'saxen';
import { readHead } from '../format.js';
import { markedEncoding } from '../text/decode.js';

export type Attributes = Partial<Record<string, string>>;

/** Names come without their namespace prefixes, which differ between writers, as the namespaces do in strict OOXML. */
export interface XmlVisitor {
  open?(name: string, attributes: () => Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const ENTITIES: Attributes = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The parser's own decoder garbles characters beyond 16 bits, such as emoji. */
function decodeEntities(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:#(\d+|x[\da-fA-F]+)|(amp|lt|gt|quot|apos));/g, (_, code: string, name: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] as string),
  );
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

function localAttributes(written: Record<string, string>): Attributes {
  const attributes: Attributes = {};
  for (const name in written)
    if (!name.startsWith('xmlns')) attributes[localName(name)] = decodeEntities(written[name]);
  return attributes;
}

export const isTrue = (value?: string): boolean => value === '1' || value?.toLowerCase() === 'true';

/** Streams a file through the visitor. No DTD is read, so no entity can expand or name another file. */
export async function visitXml(path: string, visitor: XmlVisitor): Promise<void> {
  const parser = new Parser();
  parser.on('openTag', (name, written) => visitor.open?.(localName(name), () => localAttributes(written())));
  parser.on('closeTag', (name) => visitor.close?.(localName(name)));
  parser.on('text', (text) => visitor.text?.(decodeEntities(text)));
  parser.on('cdata', (text) => visitor.text?.(text));
  parser.on('error', ({ message }) => {
    throw new Error(`its XML is damaged (${message}).`);
  });
  const decoder = new TextDecoder(markedEncoding(await readHead(path, 512)), { fatal: true });
  for await (const bytes of createReadStream(path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>)
    parser.write(decoder.decode(bytes, { stream: true }));
  parser.end();
}

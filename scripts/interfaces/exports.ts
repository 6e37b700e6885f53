// The package's exports, read from the shipped declarations. Types are compared as they are written: those that
// cross the wire come from the schemas of the OpenAPI document, and have their fields compared there.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { ERRORS } from '../../src/base/errors.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { WARNINGS } from '../../src/base/warnings.js';

interface Member {
  /** The parts of its union. */
  type?: string[];
  /** Callers give it, so its type may widen; otherwise it may narrow. */
  given?: true;
  required?: true;
}

/** Keyed as in `Client`, `Client.rows`, `Client.rows.1` for a parameter, and `Client.rows.1.limit`. */
export type Exports = Record<string, Member>;

const textOf = (node: ts.Node): string => node.getText().replace(/\s+/g, ' ');
const partsOf = (type: ts.TypeNode): string[] =>
  ts.isUnionTypeNode(type) ? type.types.map(textOf) : [textOf(type)];
const isPublic = (node: ts.Declaration): boolean =>
  !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier);

function describeMember(name: string, node: ts.NamedDeclaration, given: boolean): Exports {
  const { type, questionToken, dotDotDotToken, members, parameters } = node as Partial<
    Pick<ts.ParameterDeclaration, 'type' | 'questionToken' | 'dotDotDotToken'> & {
      members: readonly ts.NamedDeclaration[];
      parameters: readonly ts.ParameterDeclaration[];
    }
  >;
  const inPlace = type && ts.isTypeLiteralNode(type) ? type.members : undefined;
  const isInput = ts.isParameter(node) || ts.isPropertySignature(node);
  const described: Exports = {
    [name]: {
      ...(type && { type: inPlace ? ['object'] : partsOf(type) }),
      ...(given && { given }),
      ...(given && isInput && !questionToken && !dotDotDotToken && { required: true }),
    },
  };
  for (const member of (members ?? inPlace ?? []).filter(isPublic))
    Object.assign(
      described,
      describeMember(`${name}.${member.name?.getText() ?? 'constructor'}`, member, given),
    );
  for (const [index, parameter] of (parameters ?? []).entries())
    Object.assign(described, describeMember(`${name}.${index}`, parameter, true));
  return described;
}

const readText = (path: string): string => readFileSync(path, 'utf8');

/** Follows re-exports. What comes from another folder is described by its name alone. */
export function describeModule(path: string, read = readText): Exports {
  const described: Exports = {};
  for (const node of ts.createSourceFile(path, read(path), ts.ScriptTarget.Latest, true).statements) {
    if (ts.isExportDeclaration(node) && node.moduleSpecifier) {
      const from = (node.moduleSpecifier as ts.StringLiteral).text.replace(/\.js$/, '.d.ts');
      const offered = from.startsWith('./') ? describeModule(join(dirname(path), from), read) : {};
      if (!node.exportClause) Object.assign(described, offered);
      for (const { name, propertyName = name } of (node.exportClause as ts.NamedExports | undefined)
        ?.elements ?? []) {
        described[name.text] = {};
        for (const [key, member] of Object.entries(offered))
          if (key.split('.')[0] === propertyName.text) described[key.replace(/^[^.]+/, name.text)] = member;
      }
    }
    const declarations = ts.isVariableStatement(node) ? node.declarationList.declarations : [node];
    for (const declaration of declarations as readonly ts.NamedDeclaration[]) {
      if (!declaration.name || !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export))
        continue;
      // The client's own interfaces and aliases are options.
      const given = ts.isInterfaceDeclaration(declaration) || ts.isTypeAliasDeclaration(declaration);
      Object.assign(described, describeMember(declaration.name.getText(), declaration, given));
    }
  }
  return described;
}

export async function currentExports(): Promise<Exports> {
  const { bin, exports } = JSON.parse(readText(packageFile('package.json'))) as {
    bin: object;
    exports: Record<string, { types: string }>;
  };
  const names = [
    ...Object.keys(bin).map((name) => `the command ${name}`),
    ...Object.keys(exports).map((entry) => `the entry point modelyard${entry.slice(1)}`),
    ...Object.keys(await import('../../src/client/index.js')).map((name) => `the value ${name}`),
    ...Object.keys(ERRORS).map((code) => `the error code ${code}`),
    ...Object.keys(WARNINGS).map((code) => `the warning code ${code}`),
  ];
  return {
    ...Object.fromEntries(names.map((name) => [name, {}])),
    ...describeModule(packageFile(exports['.'].types)),
  };
}

export function exportBreaks(before: Exports, after: Exports): string[] {
  const changes = Object.entries(before).flatMap(([name, { type: old = [], given }]) => {
    if (!after[name]) return [`${name} was removed`];
    const { type: now = [] } = after[name];
    const [narrow, wide] = given ? [old, now] : [now, old];
    // A call that answered nothing may begin to answer.
    if (narrow.every((part) => wide.includes(part)) || /^(void|Promise<void>)$/.test(old.join())) return [];
    return [`${name} was ${old.join(' | ')}, and is now ${now.join(' | ')}`];
  });
  const demands = Object.keys(after)
    .filter((name) => after[name].required && !before[name]?.required && before[name.replace(/\.[^.]+$/, '')])
    .map((name) => `${name} is now required`);
  return [...changes, ...demands];
}

// Writes the types of schema.graphql, from which gql.tada types each of the dashboard's queries.
import { readFileSync, writeFileSync } from 'node:fs';
import { minifyIntrospection, outputIntrospectionFile } from '@gql.tada/internal';
import { buildSchema, introspectionFromSchema } from 'graphql';

const schema = minifyIntrospection(
  introspectionFromSchema(buildSchema(readFileSync('schema.graphql', 'utf8'))),
);
writeFileSync(
  'web/api/introspection.d.ts',
  outputIntrospectionFile(schema, { fileType: '.d.ts', shouldPreprocess: true }),
);

import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';

const File = (description: string) => Type.Optional(Type.String({ minLength: 1, description }));

export const AccessSettings = Strict({
  adminKeyFile: File('A file that holds an admin key of your own making, of at least 16 characters.'),
  rateLimit: Type.Number({
    minimum: 0,
    default: 0,
    description: 'Requests a second for each key that has no rate of its own; 0 is no limit.',
  }),
  allowedOrigins: Type.Optional(
    Type.Array(Type.String(), {
      description: 'Other sites whose pages may call the server, as in `https://shop.example.com`.',
    }),
  ),
  trustedProxies: Type.Optional(
    Type.Array(Type.String(), {
      description: 'The addresses or CIDR ranges whose `X-Forwarded-*` headers are believed.',
    }),
  ),
  tlsCert: File('A certificate chain in PEM. With it the server speaks HTTPS.'),
  tlsKey: File('Its private key in PEM.'),
});
export type AccessSettings = Static<typeof AccessSettings>;

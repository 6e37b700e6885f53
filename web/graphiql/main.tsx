import { createGraphiQLFetcher, type Fetcher } from '@graphiql/toolkit';
import { GraphiQL } from 'graphiql';
import 'graphiql/style.css';
import { createClient } from 'graphql-ws';
import { createRoot } from 'react-dom/client';
import { authorisation } from '../api/key';

const url = new URL('/graphql', location.href).href;
let headers: Record<string, unknown> = {};
const wsClient = createClient({ url: url.replace(/^http/, 'ws'), connectionParams: () => headers });
const send = createGraphiQLFetcher({ url, wsClient, enableIncrementalDelivery: false });

/** The Headers tab's key also opens a subscription's socket. Without one there, the dashboard's is used. */
const fetcher: Fetcher = (request, options) => {
  const typed = Object.entries(options?.headers ?? {}).map(
    ([name, value]) => [name.toLowerCase(), value] as const,
  );
  headers = { ...authorisation(), ...Object.fromEntries(typed) };
  return send(request, { ...options, headers });
};

const FIRST_QUERY = `# If the server has keys, put { "authorization": "Bearer KEY" } in Headers, below.
{
  models {
    items {
      name
      aliases
      versions { version algorithm dataset { name rows } metrics { auc r2 ndcg wssse } }
    }
  }
}
`;

const root = document.getElementById('root') as HTMLElement;
document.body.style.margin = '0';
root.style.height = '100dvh';
createRoot(root).render(<GraphiQL fetcher={fetcher} defaultQuery={FIRST_QUERY} />);

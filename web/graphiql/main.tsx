import { createGraphiQLFetcher } from '@graphiql/toolkit';
import { GraphiQL } from 'graphiql';
import 'graphiql/style.css';
import { createClient } from 'graphql-ws';
import { createRoot } from 'react-dom/client';

const url = new URL('/graphql', location.href).href;
const wsClient = createClient({ url: url.replace(/^http/, 'ws') });
const fetcher = createGraphiQLFetcher({ url, wsClient, enableIncrementalDelivery: false });

const FIRST_QUERY = `{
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

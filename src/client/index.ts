export { ModelyardClient } from './client.js';
export { applyRemedies } from './remedies.js';
export type { UploadFile, UploadSource } from './upload.js';
export { ModelyardApiError, type ClientOptions } from './transport.js';
export type * from './types.js';

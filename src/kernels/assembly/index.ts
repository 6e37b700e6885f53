// Every instance shares one memory, so no kernel may use the heap, static data or a global variable.
export * from './conjugate-gradient';
export * from './counts';
export * from './distances';
export * from './factors';
export * from './hashing';
export * from './kmeans';
export * from './linear';
export * from './tiles';
export * from './losses';
export * from './ranking';
export * from './network';
export * from './trees';
export * from './boosting';
export * from './binning';
export * from './histograms';
export * from './splits';
export * from './scoring';

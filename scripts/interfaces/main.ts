// Records the interfaces as they are now, so that what was added since is held too.
import { INTERFACES, record, SNAPSHOTS } from './snapshots.js';

const breaks = await record(INTERFACES, SNAPSHOTS);
if (breaks.length === 0) console.log(`Recorded ${INTERFACES.map(({ file }) => file).join(', ')}.`);
else {
  console.error(`Nothing was recorded, since these changes would break users:\n\n${breaks.join('\n')}\n`);
  console.error(
    'Keep the old form beside the new. For a release that is meant to break, delete the snapshot first.',
  );
  process.exitCode = 1;
}

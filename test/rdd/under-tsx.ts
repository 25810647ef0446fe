/** Run by threads.test.ts. tsx rewrites these functions before the package sees them. */
import { imported, Session } from '../../dist/index.js';

const session = new Session({ workers: 1 });
const rdd = session
  .parallelize([1, 2], 1)
  .map((value: number) => {
    const double = (part: number) => part * 2;
    class Box {
      inside = double(value);
    }
    return new Box().inside;
  })
  .map(imported(new URL('typed-functions.ts', import.meta.url), 'triple'));
console.log(JSON.stringify([(await rdd.plan()).details, await rdd.collect()]));

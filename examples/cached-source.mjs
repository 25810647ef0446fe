// One source, parsed once, feeds two group-bys.
import { Session } from 'riffle-sql';

let parsed = 0;
const visits = new Session()
  .parallelize(['/home 200', '/shop 404', '/home 200', '/shop 200'])
  .map((line) => {
    // This captures a variable, so it runs on the calling thread.
    parsed++;
    return line.split(' ');
  })
  .cache();

console.log(await visits.countByKey().sortByKey().collect());
console.log(
  await visits
    .keyBy(([, status]) => status)
    .countByKey()
    .sortByKey()
    .collect(),
);
console.log(`${parsed} lines parsed`);

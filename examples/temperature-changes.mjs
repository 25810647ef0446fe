// Each station's change in temperature from the day before: by a secondary sort, and by a window.
import { col, lag, Session, Window } from 'riffle-sql';

const readings = new Session().createDataFrame([
  { station: 'Oslo', day: 3, degrees: -2 },
  { station: 'Rome', day: 2, degrees: 15 },
  { station: 'Oslo', day: 1, degrees: 1 },
  { station: 'Rome', day: 1, degrees: 11 },
  { station: 'Oslo', day: 2, degrees: 4 },
]);

const bySort = readings.rdd
  .keyBy(({ station }) => station)
  .flatMapGroups(
    function* (station, days) {
      let before;
      for (const { day, degrees } of days) {
        if (before !== undefined) yield [station, day, degrees - before];
        before = degrees;
      }
    },
    { orderBy: ({ day }) => day },
  );
console.log(await bySort.sortBy((change) => change).collect());

const change = col('degrees').minus(lag('degrees').over(Window.partitionBy('station').orderBy('day')));
const byWindow = readings.select('station', 'day', change.as('change')).where('change IS NOT NULL');
console.log(await byWindow.orderBy('station', 'day').collect({ arrays: true }));

/**
 * Every pair, in the rounds of a round-robin tournament (the circle method), with the earlier member first.
 * The queue starts the oldest request that can run, so in this order no network of a mesh stands idle.
 */
export function tournamentPairs<Member>(members: readonly Member[]): [Member, Member][] {
  // An odd number of members leaves one seat empty, and whoever faces it sits the round out.
  const seats = members.length + (members.length % 2);
  const turning = seats - 1;
  const pairs: [Member, Member][] = [];
  for (let round = 0; round < turning; round++) {
    const seated = (step: number): number => 1 + ((round + step + turning) % turning);
    for (let table = 0; table < seats / 2; table++) {
      const one = table === 0 ? 0 : seated(-table);
      const other = seated(table);
      const earlier = members[Math.min(one, other)];
      const later = members[Math.max(one, other)];
      if (earlier !== undefined && later !== undefined) pairs.push([earlier, later]);
    }
  }
  return pairs;
}

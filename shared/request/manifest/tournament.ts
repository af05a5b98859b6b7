type Match = [one: number, other: number];

/**
 * Every pair, in rounds that use no member twice, with the earlier member first. The queue starts the oldest
 * request that can run, so the order decides how long the networks of a mesh wait for each other.
 */
export function tournamentPairs<Member>(members: readonly Member[]): [Member, Member][] {
  const size = members.length;
  const matches = Number.isInteger(Math.log2(size)) ? inBlocks(size) : inCircle(size);
  return matches.flatMap((match): [Member, Member][] => {
    const [earlier, later] = [members[Math.min(...match)], members[Math.max(...match)]];
    return earlier === undefined || later === undefined ? [] : [[earlier, later]];
  });
}

/** Starting whatever can run breaks a small mesh's rounds. Blocks hold by themselves, and an odd mesh gains nothing. */
export function gainsFromRounds(size: number): boolean {
  return size % 2 === 0 && size <= 12 && !Number.isInteger(Math.log2(size));
}

/** Groups of 2, 4, 8... finish among themselves first, so a slow operation holds up only its own group. */
function inBlocks(size: number): Match[] {
  const matches: Match[] = [];
  for (let round = 1; round < size; round++) {
    for (let one = 0; one < size; one++) if (one < (one ^ round)) matches.push([one, one ^ round]);
  }
  return matches;
}

/** The circle method. An odd number leaves one seat empty, and whoever faces it sits the round out. */
function inCircle(size: number): Match[] {
  const seats = size + (size % 2);
  const turning = seats - 1;
  const matches: Match[] = [];
  for (let round = 0; round < turning; round++) {
    const seated = (step: number): number => 1 + ((round + step + turning) % turning);
    for (let table = 0; table < seats / 2; table++)
      matches.push([table === 0 ? 0 : seated(-table), seated(table)]);
  }
  return matches;
}

// What an id tells. The queue knows a team's request as TEAM~ID.

export const fullId = (team, id) => (team ? `${team}~${id}` : id);

/** The run that one cancel can stop. */
export const runOf = (id) => /^(\w+~)?run-[0-9a-f]{12}/.exec(id)?.[0];

/** Who takes turns: a team, or the ids that are alike up to the first dot, or all ids without one. */
export const senderOf = (id) => /^\w+~|^[^.]*\./.exec(id)?.[0] ?? '';

/** The networks that a stored request needs. A lock's id is PROJECT:NETWORK. */
export const networksOf = ({ locks }) => locks.map((lock) => lock.slice(lock.indexOf(':') + 1));

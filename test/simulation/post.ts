import { teamOfTopic } from '../../shared/engine/ports/index.ts';
import { Instance } from './instance.ts';

const ACK_DEADLINE_MS = 180_000;
const MAX_TRACED = 4000;

/** Pub/Sub and Cloud Tasks, pushing to whichever process they like, in no particular order. */
export class Post {
  /** This fault outlasts the others, which leaves all the work to the sweep. */
  losesEveryNudge = false;
  #world;
  #instances;
  #started = 0;
  #published = 0;

  constructor(world, instances) {
    this.#world = world;
    this.#instances = Array.from({ length: instances + Number(world.ReleasedEngine !== undefined) });
  }

  /** Gives the message. */
  publish(topic, body, attributes = {}, delayMs = 0) {
    const world = this.#world;
    // Pub/Sub's ids are unique, but need not rise. An odd factor shuffles the numbers and repeats none.
    const id = String(Math.imul(++this.#published, 0x9e3779b1) >>> 0);
    const text = JSON.stringify(body);
    world.trace?.(
      `message ${id} on ${topic}${delayMs ? ` in ${delayMs} ms` : ''}: ${text.slice(0, MAX_TRACED)}`,
    );
    world.checker.sizes.message(text, attributes, { isTask: delayMs > 0 });
    if (topic === 'results') {
      world.checker.resultPublished(text);
      return { id };
    }
    if (attributes.nudge && (this.losesEveryNudge || world.strikes('nudge lost'))) return { id };

    const publishTime = new Date(world.scheduler.now() + delayMs).toISOString();
    const message = { id, data: Buffer.from(text), attributes, publishTime, team: teamOfTopic(topic) };
    const copies = world.strikes('message doubled') ? world.dice.between(2, 3) : 1;
    for (let copy = 0; copy < copies; copy++) this.#deliver(topic, message, delayMs + this.#transitMs());
    return message;
  }

  #transitMs() {
    const { dice } = this.#world;
    return dice.between(1, this.#world.strikes('message late') ? dice.pick([3000, 30_000, 200_000]) : 60);
  }

  /** The first process is always today's. */
  #anyInstance() {
    const world = this.#world;
    const index = world.dice.between(0, this.#instances.length - 1);
    if (this.#instances[index]?.isDead ?? true) {
      const isReleased = world.ReleasedEngine !== undefined && index > 0 && world.dice.chance(0.75);
      const name = `p${++this.#started}${isReleased ? ' (released)' : ''}`;
      this.#instances[index] = new Instance(world, name, isReleased);
    }
    return this.#instances[index];
  }

  #deliver(topic, message, delayMs) {
    const world = this.#world;
    const { dice, scheduler } = world;
    scheduler.after(delayMs, () => {
      const instance = this.#anyInstance();
      world.trace?.(`message ${message.id} is delivered`);

      let isAnswered = false;
      const again = () => {
        const isLost = message.attributes.nudge && world.strikes('nudge lost');
        if (!isAnswered && !isLost) this.#deliver(topic, message, dice.between(100, 20_000));
        isAnswered = true;
      };
      scheduler.after(ACK_DEADLINE_MS, again);
      void instance.handle(topic, message, again).then(() => (isAnswered = true));
    });
  }
}

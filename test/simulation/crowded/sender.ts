import { playHolder } from '../holders.ts';
import { HUB, INTERNET, pathOf } from '../topology.ts';

const LOOK_MS = 1000;

/** A team, or an administrator's pipeline. It sends valid requests, under ids of its own. */
export class Sender {
  team;
  #world;
  #serial;
  #nextRun;

  /** `serial` gives a number that no other sender in the world gets. */
  constructor(world, serial, team?) {
    const { dice } = world;
    this.team = team;
    this.#world = world;
    this.#serial = serial;
    const fresh = () => `run-${dice.hex(12)}.`;
    const run = fresh();
    this.#nextRun = dice.pick([() => run, () => run, fresh, () => '']);
  }

  /** Gives the checker's record, whose `message.id` is the id as the sender knows it. */
  send(request, manner = {}) {
    return this.#world.send({ id: this.#id(), ...request }, { team: this.team, isInBatch: true, ...manner });
  }

  peer(action, network, peer = HUB, fields = {}) {
    const pair = { network: pathOf(network), peerNetwork: pathOf(peer), bothSides: true };
    return this.send({ action: `peering.${action}`, ...pair, ...fields });
  }

  route(network, fields) {
    const number = this.#serial();
    const route = {
      name: `r${number}`,
      destRange: `172.${16 + (number >> 8)}.${number % 256}.0/24`,
      ...INTERNET,
    };
    return this.send({ action: 'route.create', network: pathOf(network), ...route, ...fields });
  }

  /** Resolves when the hold has ended. */
  hold(networks, staysMs, fate = 'releases') {
    const request = { id: this.#id(), action: 'network.hold', networks: networks.map(pathOf) };
    return playHolder(this.#world, { request, fate, staysMs, team: this.team });
  }

  /** A delete by range removes its routes one by one, and has its network for about `ms`. Resolves when it has ended. */
  workLong(network, ms) {
    const { simulator, operationMs } = this.#world;
    const number = this.#serial();
    const destRange = `192.168.${number % 256}.0/24`;
    const count = Math.ceil((2 * ms) / (operationMs[0] + operationMs[1]));
    for (let priority = 0; priority < count; priority++)
      simulator.addRoute(pathOf(network), {
        name: `old${number}-${priority}`,
        destRange,
        priority,
        ...INTERNET,
      });
    return this.wait(this.send({ action: 'route.delete', network: pathOf(network), destRange }));
  }

  async wait(record) {
    do await this.#world.scheduler.sleep(LOOK_MS);
    while (!record.result);
  }

  #id() {
    return `${this.#nextRun()}r${this.#serial()}`;
  }
}

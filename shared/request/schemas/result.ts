import { z } from 'zod';
import { ACTIONS } from '../../model/actions.ts';
import { END_STATES, ERROR_CODES, type Result } from '../../model/result.ts';

const network = z.string().describe('projects/PROJECT/global/networks/NAME');
const time = z.string().describe('In RFC 3339, in UTC.');

const peering = z.object({
  kind: z.literal('peering'),
  name: z.string(),
  network,
  peerNetwork: network,
  state: z.string().describe('ACTIVE, or INACTIVE while the other side is missing.'),
});

const route = z.object({
  kind: z.literal('route'),
  id: z.string().describe('projects/PROJECT/global/routes/NAME'),
  selfLink: z.string(),
  name: z.string(),
  network,
  destRange: z.string(),
  priority: z.number(),
  tags: z.array(z.string()),
  description: z.string().optional(),
  nextHopGateway: z.string().optional(),
  nextHopInstance: z.string().optional(),
  nextHopIp: z.string().optional(),
  nextHopVpnTunnel: z.string().optional(),
  nextHopIlb: z.string().optional(),
});

const result = z.object({
  id: z.string().describe("The request's id, or the Pub/Sub message id if it had none that could be used."),
  team: z.string().optional().describe("Whose topic it came by. Absent for the administrators'."),
  action: z.enum([...ACTIONS, 'unknown']),
  state: z.enum(END_STATES),
  changed: z.boolean().describe('Whether the request changed anything, even if it then failed.'),
  resources: z.array(z.union([peering, route])).describe('What exists afterwards: each side or route.'),
  operations: z.array(z.string()).describe("The names of Compute's operations."),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })),
  labels: z.record(z.string(), z.string()),
  publishedAt: time,
  startedAt: time.optional(),
  finishedAt: time,
  error: z.object({ code: z.enum(ERROR_CODES), message: z.string() }).optional(),
});

/** Makes optional fields count when two types are compared. */
type Complete<T> = T extends object ? { [Key in keyof T]-?: Complete<T[Key]> } : T;
type IfSame<A, B> = [A, B, Complete<A>, Complete<B>] extends [B, A, Complete<B>, Complete<A>]
  ? z.ZodType<B>
  : never;

/** Stops compiling when `Result` gains, loses or changes a field that the schema does not. */
export const RESULT: IfSame<z.output<typeof result>, Result> = result;

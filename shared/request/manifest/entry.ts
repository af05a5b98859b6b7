import type { Request } from '../../model/requests.ts';

export interface ManifestEntry {
  /** Local to the manifest, as are the ids in `request.after`. */
  id: string;
  line: number;
  request: Request;
  /** It is a pair of a mesh that should keep to its rounds. */
  inRounds?: true;
}

/** An id that the manifest gives. That of a hub or a mesh is shared by all its pairs. */
export interface GivenId {
  id: string;
  line: number;
  ofGroup: boolean;
}

/** A request as the manifest writes it, before it has an id of its own and a place in the order. */
export interface Written<R extends Request = Request> {
  /** More than one where a pair was named twice. */
  ids: GivenId[];
  line: number;
  request: R;
  inRounds?: true;
}

/** Takes note of a problem; the reading goes on. */
export type Report = (line: number | undefined, message: string) => void;

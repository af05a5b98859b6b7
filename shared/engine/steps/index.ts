export { nextStep } from './next-step.ts';
export { optionsOf, PEERING_DEFAULTS, peerOf } from './peering-sides.ts';
export { readLive, type LiveReader } from './read-live.ts';
export { differences, isStatic, routeContent } from './route-content.ts';
export { labelOf, type Live, type Outlook, type Progress, type Step } from './step.ts';

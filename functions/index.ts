import { cloudEvent } from '@google-cloud/functions-framework';
import { poll } from './poll.ts';
import { submit } from './submit.ts';

cloudEvent('submit', submit);
cloudEvent('poll', poll);

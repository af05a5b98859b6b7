import { MemoryStore } from '../../shared/memory/store.ts';
import { storeContract } from '../store-contract.ts';

describe('the memory store', () => {
  storeContract(async () => new MemoryStore());
});

// Preloaded into a function under test: counts the documents that it reads and writes, as Firestore bills
// them, and logs the totals whenever its parent sends it a message.
import firestore from '@google-cloud/firestore';

const usage = { event: 'usage', reads: 0, writes: 0 };
const client = firestore.v1.FirestoreClient.prototype;
const { batchGetDocuments, runQuery, commit } = client;

client.batchGetDocuments = function (request, options) {
  usage.reads += request.documents.length;
  return batchGetDocuments.call(this, request, options);
};

client.runQuery = function (request, options) {
  let found = 0;
  return runQuery
    .call(this, request, options)
    .on('data', ({ document }) => (found += document ? 1 : 0))
    .on('end', () => (usage.reads += Math.max(1, found)));
};

client.commit = async function (request, options) {
  const reply = await commit.call(this, request, options);
  usage.writes += request.writes.length;
  return reply;
};

process.on('message', () => console.log(JSON.stringify(usage)));

// Serves FUNCTION_TARGET from the current directory with that directory's own Functions Framework, whose
// command would listen on every interface. It sends its port to its parent.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const framework = (file) =>
  import(pathToFileURL(join('node_modules/@google-cloud/functions-framework/build/src', file)).href);

const options = (await framework('options.js')).parseOptions([]);
const { getUserFunction } = await framework('loader.js');
const { userFunction, signatureType } = await getUserFunction(process.cwd(), options.target, 'http');
const server = (await framework('server.js')).getServer(userFunction, { ...options, signatureType });
server.listen(0, '127.0.0.1', () => process.send(server.address().port));

/** Other tools' files. Each answer is the rest of a sentence that starts "The manifest". */
import { quote } from '../../quote.ts';
import { isRecord } from '../parse/spellings.ts';
import type { LineProblem } from '../parse/text.ts';
import type { Tree } from '../parse/tree.ts';

const EXPORT = 'To get a manifest of what exists, run vpcq export.';
const EXEC = 'To send its changes through the queue, run vpcq exec -- terraform apply.';
const TERRAFORM_CODE = `is Terraform code, which vpcq does not read. ${EXEC}`;

const HCL_BLOCK = /^(?:(?:resource|data|module|provider|variable) +"[^\n]*|terraform *|locals *)\{/m;
const HCL_ASSIGNMENT = /^\w+ *= *["[{]/m;
/** gcloud's default output, and its CSV. */
const TABLE_HEADER = /^name[ \t,;]+network[ \t,;]+(?:dest_?range|peer_?project)\b/i;

export function foreignText(text: string): LineProblem | undefined {
  if (HCL_BLOCK.test(text) || HCL_ASSIGNMENT.test(text)) return { message: TERRAFORM_CODE };
  if (!TABLE_HEADER.test(text)) return undefined;
  return {
    message: `is a table, which lacks some fields. List routes with gcloud's --format=json, or run vpcq export.`,
  };
}

function describe(fields: Record<string, unknown>): string | undefined {
  const { action, apiVersion, kind, resources } = fields;
  if (action !== undefined) return undefined;
  if (typeof apiVersion === 'string' && typeof kind === 'string') {
    const owner = apiVersion.includes('.cnrm.cloud.google.com/') ? 'Config Connector' : 'Kubernetes';
    return `is a ${owner} resource (${quote(kind)}), which vpcq does not read. ${EXPORT}`;
  }
  if (typeof kind === 'string' && /^compute#(?!route(?:List)?$)/.test(kind))
    return `is Compute's output for ${quote(kind)}, but vpcq reads only its list of routes. ${EXPORT}`;
  if ('terraform_version' in fields) return `is a Terraform state or plan, which vpcq does not read. ${EXEC}`;
  if (isRecord(fields.resource) || isRecord(fields.module)) return TERRAFORM_CODE;
  if ('runtime' in fields && 'name' in fields)
    return 'is a Pulumi project. To send its changes through the queue, run vpcq exec -- pulumi up.';
  if (Array.isArray(resources) && resources.some((each) => isRecord(each) && 'type' in each))
    return `is a Deployment Manager configuration, which vpcq does not read. ${EXPORT}`;
  return undefined;
}

export function foreignTree(tree: Tree): LineProblem | undefined {
  for (const [index, root] of tree.roots.entries()) {
    const first: unknown = Array.isArray(root) ? root[0] : root;
    const message = isRecord(first) ? describe(first) : undefined;
    if (message !== undefined) return { line: tree.lineOf(tree.roots, index), message };
  }
  return undefined;
}

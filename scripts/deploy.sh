#!/bin/sh
# The Terraform steps of cloudbuild.yaml. Plain sh, because Terraform's image has no bash.
#
#   PROJECT=ID PLAN_ONLY=true|false DESTROY=true|false scripts/deploy.sh plan|apply
set -eu

fail() {
  printf '%s\n' "$1" >&2
  exit 2
}

# A misspelt switch must not be taken for "go ahead".
check_switch() {
  [ "$2" = true ] || [ "$2" = false ] || fail "$1 must be true or false, not \"$2\"."
}

plan() {
  # A plan that will not be applied takes no lock, so a pull request never holds up a deployment.
  if [ "$PLAN_ONLY" = true ]; then lock=-lock=false; else lock=-lock-timeout=20m; fi
  terraform plan "$lock" -destroy="$DESTROY" -var-file="$settings" -var="project_id=$PROJECT" -out=vpcq.tfplan
}

# APIs, accounts and grants take minutes to be usable after they are made, and Terraform does not wait.
apply() {
  for tries_left in 2 1 0; do
    terraform apply -lock-timeout=20m vpcq.tfplan && return
    [ "$tries_left" -gt 0 ] || exit 1
    echo 'The apply failed. Trying what is left again in two minutes, in case a new API or grant was not ready.'
    sleep 120
    plan
  done
}

check_switch _PLAN_ONLY "$PLAN_ONLY"
check_switch _DESTROY "$DESTROY"
export TF_IN_AUTOMATION=1 TF_INPUT=0 TF_CLI_ARGS=-no-color CHECKPOINT_DISABLE=1
cd "$(dirname "$0")/../terraform"
settings="deployments/$PROJECT.tfvars"
[ -f "$settings" ] || fail "There is no terraform/$settings. Run scripts/bootstrap.sh, which writes it."

case "${1-}" in
  plan)
    # Not checked in, because a module may not have a backend.
    printf 'terraform {\n  backend "gcs" {}\n}\n' >backend.tf
    terraform init -backend-config="bucket=$PROJECT-vpcq-state" -backend-config=prefix=vpcq
    plan
    ;;
  apply)
    if [ "$PLAN_ONLY" = true ]; then echo 'Plan only: nothing was changed.'; else apply; fi
    ;;
  *) fail 'Usage: scripts/deploy.sh plan|apply' ;;
esac

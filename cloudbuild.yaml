# Tests vpcq and deploys it to the project that runs the build, with terraform/deployments/PROJECT.tfvars.
# Run scripts/bootstrap.sh first. See docs/deploy.md.

substitutions:
  _PLAN_ONLY: 'false' # true shows the plan and changes nothing
  _DESTROY: 'false' # true removes the deployment

serviceAccount: projects/$PROJECT_ID/serviceAccounts/vpcq-deployer@$PROJECT_ID.iam.gserviceaccount.com
# Firestore's indexes can take an hour, and a build that is cut off leaves Terraform's state locked.
timeout: 10800s
options:
  # A build with an account of its own must say where its log goes.
  logging: CLOUD_LOGGING_ONLY

steps:
  - id: install
    name: node:24
    entrypoint: npm
    args: [ci]

  - id: lint
    name: node:24
    entrypoint: npm
    args: [run, lint]

  - id: test
    name: node:24
    entrypoint: npm
    args: [test]

  - id: build-and-package
    name: node:24
    entrypoint: npm
    args: [run, package]

  - id: plan
    name: hashicorp/terraform:1.16.6
    entrypoint: sh
    args: [scripts/deploy.sh, plan]
    env: [PROJECT=$PROJECT_ID, PLAN_ONLY=$_PLAN_ONLY, DESTROY=$_DESTROY]

  - id: apply
    name: hashicorp/terraform:1.16.6
    entrypoint: sh
    args: [scripts/deploy.sh, apply]
    env: [PROJECT=$PROJECT_ID, PLAN_ONLY=$_PLAN_ONLY, DESTROY=$_DESTROY]

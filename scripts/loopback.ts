/** Keeps Google's clients and tools from looking for a metadata server or for updates. Import it first. */
Object.assign(process.env, {
  METADATA_SERVER_DETECTION: 'none',
  CLOUDSDK_CORE_CHECK_GCE_METADATA: 'false',
  CLOUDSDK_CORE_DISABLE_USAGE_REPORTING: 'true',
  CLOUDSDK_COMPONENT_MANAGER_DISABLE_UPDATE_CHECK: 'true',
  CHECKPOINT_DISABLE: '1',
});

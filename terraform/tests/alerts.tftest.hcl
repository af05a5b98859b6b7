mock_provider "google" {
  source = "./tests/mocks"
}

variables {
  project_id       = "acme-vpcq"
  region           = "europe-west1"
  managed_projects = ["acme-net", "acme-shop"]
  archive          = "tests/archive.txt"
}

run "every_alert_reaches_someone_and_says_what_to_do" {
  variables {
    prefix                = "net-queue"
    alert_emails          = ["oncall@example.com"]
    notification_channels = ["projects/acme-vpcq/notificationChannels/2"]
    alert_after_minutes   = 45
  }

  assert {
    condition = alltrue([
      for alert in concat(values(google_monitoring_alert_policy.metric), values(google_monitoring_alert_policy.log), [google_monitoring_alert_policy.silent_sweep]) :
      toset(alert.notification_channels) == toset(["projects/acme-vpcq/notificationChannels/1", "projects/acme-vpcq/notificationChannels/2"])
      && strcontains(alert.documentation[0].content, "\"${alert.conditions[0].display_name}\" in docs/operations.md")
    ])
    error_message = "An alert lacks a channel, or has another alert's instructions."
  }

  assert {
    condition     = endswith(google_monitoring_alert_policy.log["waiting"].conditions[0].condition_matched_log[0].filter, "jsonPayload.oldestOpenSeconds>2700")
    error_message = "The wait must be given in seconds."
  }

  assert {
    condition     = strcontains(google_monitoring_alert_policy.log["waiting"].documentation[0].content, "$${log.extracted_label.request}")
    error_message = "The request's id must be left for Cloud Monitoring to fill in."
  }

  assert {
    condition = alltrue([
      for function in google_cloudfunctions2_function.this :
      strcontains(local.function_logs, "\"${function.name}\"") && strcontains(local.function_services, "\"${function.name}\"")
      ]) && alltrue([
      for subscription in google_pubsub_subscription.push : strcontains(local.push_subscriptions, "\"${subscription.name}\"")
    ])
    error_message = "The filters must name both functions and both subscriptions."
  }

  assert {
    condition     = strcontains(google_monitoring_alert_policy.silent_sweep.conditions[0].condition_prometheus_query_language[0].query, "logging_googleapis_com:user_net_queue_sweeps{")
    error_message = "The sweep's alert must read the sweep's metric."
  }

  assert {
    condition = alltrue([
      for key in keys(local.log_metrics) : strcontains(google_monitoring_dashboard.this.dashboard_json, "user/net_queue_${key}")
    ])
    error_message = "Every metric that is paid for must be on the dashboard."
  }
}

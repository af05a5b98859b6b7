# Pub/Sub cannot delay a message, so a retry is a task that publishes one when its time comes.
resource "google_cloud_tasks_queue" "retries" {
  project  = var.project_id
  location = var.region
  name     = "${var.prefix}-retries"

  rate_limits {
    max_dispatches_per_second = 500
    max_concurrent_dispatches = 1000
  }

  # A task may give up early, because the sweep runs overdue retries itself.
  retry_config {
    max_attempts = 10
    min_backoff  = "1s"
    max_backoff  = "30s"
  }

  depends_on = [google_project_service.this]
}

resource "google_cloud_tasks_queue_iam_member" "runtime" {
  project  = var.project_id
  location = var.region
  name     = google_cloud_tasks_queue.retries.name
  role     = "roles/cloudtasks.enqueuer"
  member   = local.members.runtime
}

# Whoever creates a task must be allowed to act as the account that the task runs as.
resource "google_service_account_iam_member" "runtime" {
  service_account_id = local.account_names.republish
  role               = "roles/iam.serviceAccountUser"
  member             = local.members.runtime
}

resource "google_pubsub_topic_iam_member" "republish" {
  project = var.project_id
  topic   = google_pubsub_topic.this["requests"].name
  role    = "roles/pubsub.publisher"
  member  = local.members.republish
}

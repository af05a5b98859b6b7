locals {
  # The queries of shared/engine/stored/queries.ts. Firestore refuses one that has no index; its emulator does not.
  composite_indexes = {
    line       = { contains = "locks", order_by = "lineOrder", order = "ASCENDING" }
    rivals     = { contains = "keys", order_by = "rank", order = "DESCENDING" }
    successes  = { contains = "keys", order_by = "successOrder", order = "ASCENDING" }
    dependents = { contains = "waitsFor", order_by = "order", order = "ASCENDING" }
    marked     = { contains = "marks", order_by = "markOrder", order = "ASCENDING" }
  }
  field_indexes = {
    id         = "ASCENDING"
    lineOrder  = "ASCENDING"
    dueAt      = "ASCENDING"
    openSince  = "ASCENDING"
    acceptedAt = "DESCENDING"
    teamOrder  = "DESCENDING"
    # Not queried by the code: it lets a person filter in the console.
    state = "ASCENDING"
  }

  # An index that outlasts the provider's 20 minutes goes on building outside the state, and each later
  # apply is refused because it exists.
  index_timeout = "4h"

  # Read from the resource, if there is one, so that each use waits for it.
  database           = var.create_database ? google_firestore_database.this[0].name : var.database
  only_this_database = "resource.name==\"projects/${var.project_id}/databases/${var.database}\""
}

resource "google_firestore_database" "this" {
  count = var.create_database ? 1 : 0

  project                 = var.project_id
  name                    = var.database
  location_id             = coalesce(var.database_location, var.region)
  type                    = "FIRESTORE_NATIVE"
  delete_protection_state = var.keep_database ? "DELETE_PROTECTION_ENABLED" : "DELETE_PROTECTION_DISABLED"
  deletion_policy         = var.keep_database ? "ABANDON" : "DELETE"

  point_in_time_recovery_enablement = "POINT_IN_TIME_RECOVERY_${var.point_in_time_recovery ? "ENABLED" : "DISABLED"}"

  depends_on = [google_project_service.this]
}

moved {
  from = google_firestore_database.this
  to   = google_firestore_database.this[0]
}

resource "google_firestore_index" "requests" {
  for_each = local.composite_indexes

  project     = var.project_id
  database    = local.database
  collection  = "requests"
  query_scope = "COLLECTION"

  fields {
    field_path   = each.value.contains
    array_config = "CONTAINS"
  }

  fields {
    field_path = each.value.order_by
    order      = each.value.order
  }

  timeouts {
    create = local.index_timeout
  }
}

resource "google_firestore_field" "indexed" {
  for_each = local.field_indexes

  project    = var.project_id
  database   = local.database
  collection = "requests"
  field      = each.key

  index_config {
    indexes {
      order       = each.value
      query_scope = "COLLECTION"
    }
  }

  timeouts {
    create = local.index_timeout
    update = local.index_timeout
  }
}

# Firestore indexes every field unless told not to. For holders, history, request and the rest, that would
# slow each write and cost storage, and no query would use it.
resource "google_firestore_field" "unindexed" {
  for_each = toset(["locks", "requests"])

  project    = var.project_id
  database   = local.database
  collection = each.key
  field      = "*"

  index_config {}

  timeouts {
    create = local.index_timeout
    update = local.index_timeout
  }

  depends_on = [google_firestore_field.indexed]
}

resource "google_firestore_field" "ttl" {
  project    = var.project_id
  database   = local.database
  collection = "requests"
  field      = "removeAt"

  ttl_config {}
  index_config {}

  timeouts {
    create = local.index_timeout
    update = local.index_timeout
  }
}

# What the functions find for `vpcq doctor`.
resource "google_firestore_field" "checkups_ttl" {
  project    = var.project_id
  database   = local.database
  collection = "checkups"
  field      = "removeAt"

  ttl_config {}
  index_config {}

  timeouts {
    create = local.index_timeout
    update = local.index_timeout
  }
}

resource "google_project_iam_member" "runtime_database" {
  project = var.project_id
  role    = "roles/datastore.user"
  member  = local.members.runtime

  condition {
    title      = "${var.prefix} database only"
    expression = local.only_this_database
  }
}

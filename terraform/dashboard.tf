locals {
  charts = [
    { title = "Requests ended, by state", series = "ended", aligner = "ALIGN_SUM", reducer = "REDUCE_SUM", by = ["metric.label.state", "metric.label.code"] },
    { title = "Time to a result, 95th percentile", series = "request_time", aligner = "ALIGN_DELTA", reducer = "REDUCE_PERCENTILE_95", by = ["metric.label.action"] },
    { title = "Age of the oldest unfinished request", series = "oldest_open", aligner = "ALIGN_DELTA", reducer = "REDUCE_MEAN", by = ["resource.label.service_name"] },
    { title = "Retries, by reason", series = "retries", aligner = "ALIGN_SUM", reducer = "REDUCE_SUM", by = ["metric.label.reason"] },
    { title = "Pushes, by reply", series = "pushes", aligner = "ALIGN_SUM", reducer = "REDUCE_SUM", by = ["resource.label.subscription_id", "metric.label.response_code"] },
    { title = "Age of the oldest undelivered message", series = "oldest_push", aligner = "ALIGN_MAX", reducer = "REDUCE_MAX", by = ["resource.label.subscription_id"] },
    { title = "Dead letters", series = "dead_letters", aligner = "ALIGN_MAX", reducer = "REDUCE_SUM", by = ["resource.label.subscription_id"] },
    { title = "Sweeps", series = "sweeps", aligner = "ALIGN_SUM", reducer = "REDUCE_SUM", by = ["resource.label.service_name"] },
    { title = "Instances", series = "instances", aligner = "ALIGN_MAX", reducer = "REDUCE_SUM", by = ["resource.label.service_name"] },
  ]

  chart_widgets = [
    for chart in local.charts : {
      title = chart.title
      xyChart = {
        dataSets = [{
          plotType   = chart.aligner == "ALIGN_SUM" ? "STACKED_BAR" : "LINE"
          targetAxis = "Y1"
          timeSeriesQuery = {
            timeSeriesFilter = {
              filter = local.series[chart.series]
              aggregation = {
                alignmentPeriod    = "60s"
                perSeriesAligner   = chart.aligner
                crossSeriesReducer = chart.reducer
                groupByFields      = chart.by
              }
            }
          }
        }]
      }
    }
  ]

  log_widget = {
    title = "Warnings and errors"
    logsPanel = {
      filter        = "${local.function_logs} AND severity>=WARNING"
      resourceNames = ["projects/${var.project_id}"]
    }
  }
}

resource "google_monitoring_dashboard" "this" {
  project = var.project_id
  dashboard_json = jsonencode({
    displayName = var.prefix
    gridLayout  = { columns = "2", widgets = concat(local.chart_widgets, [local.log_widget]) }
  })
}

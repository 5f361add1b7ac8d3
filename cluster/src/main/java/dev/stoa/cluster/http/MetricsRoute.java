package dev.stoa.cluster.http;

import dev.stoa.cluster.monitoring.Metrics;
import java.nio.charset.StandardCharsets;

/** The page that Prometheus scrapes. */
public final class MetricsRoute {
  private MetricsRoute() {}

  public static Route of(Metrics metrics) {
    return Route.forUser(
        "GET",
        "/metrics",
        exchange ->
            exchange.send(Metrics.CONTENT_TYPE, metrics.scrape().getBytes(StandardCharsets.UTF_8)));
  }
}

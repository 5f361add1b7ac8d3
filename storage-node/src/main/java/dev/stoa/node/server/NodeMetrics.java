package dev.stoa.node.server;

import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.node.appendix.AppendixMemory;
import dev.stoa.node.scan.Scanner;
import dev.stoa.node.tablet.Backlogs;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.control.TabletBacklog;
import java.util.function.ToLongFunction;

/** The metrics that only a node has. */
final class NodeMetrics {
  private NodeMetrics() {}

  static void addTo(
      Metrics metrics, Tablets tablets, PageCache cache, AppendixMemory memory, Scanner scanner) {
    metrics.gauge("stoa.tablets", "Tablets that this node has open", () -> tablets.all().size());
    metrics.gauge("stoa.cache.bytes", "The size of the page cache", cache::bytes);
    metrics.gauge("stoa.cache.limit.bytes", "The limit of the page cache", cache::maxBytes);
    metrics.counter("stoa.cache.misses", "Pages that had to be read from HDFS", cache::misses);
    metrics.counter("stoa.scan.pages", "Pages that ended scans have used", scanner::pagesRead);
    metrics.gauge("stoa.appendix.memory.bytes", "The memory of appendixes", memory::used);
    metrics.gauge(
        "stoa.appendix.memory.limit.bytes", "The memory at which writers stop", memory::limit);
    metrics.gauge(
        "stoa.appendix.backlog.bytes",
        "The length of the appendix files that await cleaning",
        () -> backlog(tablets, TabletBacklog::getBytes));
    metrics.gauge(
        "stoa.appendix.backlog.entries",
        "The changed cells that await cleaning",
        () -> backlog(tablets, TabletBacklog::getEntries));
    metrics.watch(scanner.places());
  }

  private static long backlog(Tablets tablets, ToLongFunction<TabletBacklog> part) {
    return tablets.all().stream()
        .flatMap(tablet -> Backlogs.of(tablet).stream())
        .mapToLong(part)
        .sum();
  }
}

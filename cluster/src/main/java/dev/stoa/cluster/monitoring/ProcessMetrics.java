package dev.stoa.cluster.monitoring;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.StorageStatistics;

/** The metrics that all servers in one JVM share. */
final class ProcessMetrics {
  private ProcessMetrics() {}

  static void addTo(Metrics metrics) {
    metrics.counter("stoa.hdfs.read.bytes", "Bytes read from HDFS", () -> hdfs("bytesRead"));
    metrics.counter("stoa.hdfs.written.bytes", "Bytes written to HDFS", () -> hdfs("bytesWritten"));
    metrics.bind(registry -> addJvm(metrics, registry));
  }

  private static void addJvm(Metrics metrics, MeterRegistry registry) {
    new JvmMemoryMetrics().bindTo(registry);
    new JvmThreadMetrics().bindTo(registry);
    new ProcessorMetrics().bindTo(registry);
    new FileDescriptorMetrics().bindTo(registry);
    new UptimeMetrics().bindTo(registry);
    // Micrometer's own would miss the collections before the first scrape.
    for (GarbageCollectorMXBean collector : ManagementFactory.getGarbageCollectorMXBeans()) {
      metrics.counter(
          "jvm.gc.collection.seconds",
          "The time that a garbage collector has taken",
          () -> collector.getCollectionTime() / 1e3,
          "gc",
          collector.getName());
    }
  }

  private static double hdfs(String counter) {
    StorageStatistics statistics = FileSystem.getGlobalStorageStatistics().get("hdfs");
    Long value = statistics == null ? null : statistics.getLong(counter);
    return value == null ? 0 : value.doubleValue();
  }
}

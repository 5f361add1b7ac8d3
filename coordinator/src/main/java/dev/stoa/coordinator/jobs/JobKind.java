package dev.stoa.coordinator.jobs;

import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.format.TableEntry;
import java.util.Map;

/** What one kind of job does. Thread-safe: an instance serves all jobs of its kind. */
public interface JobKind {
  /**
   * Checks a request within the commit that starts its job, and returns the job's kind and table.
   */
  Subject accept(StartJobRequest request, CatalogChange start);

  /** Does the work, or throws. It may find any part of it done already, under an earlier leader. */
  void run(RunningJob job);

  /** What a job is about. The table's id is zero, and its name empty, for the whole cluster. */
  record Subject(Job.Kind kind, long tableId, String tableName, Map<Long, Long> keptSnapshots) {
    public static Subject of(Job.Kind kind, TableEntry table) {
      return new Subject(kind, table.getId(), table.getName(), Map.of());
    }

    public static Subject ofCluster(Job.Kind kind) {
      return new Subject(kind, 0, "", Map.of());
    }

    /** Has a snapshot of some tables kept from the job's start, as {@link RunningJob#keep} does. */
    public Subject keeping(Map<Long, Long> snapshotsByTable) {
      return new Subject(kind, tableId, tableName, Map.copyOf(snapshotsByTable));
    }
  }
}

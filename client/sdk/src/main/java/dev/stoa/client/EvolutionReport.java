package dev.stoa.client;

import dev.stoa.proto.api.Job;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** How far an evolution has come, or what it has done. Immutable. */
public final class EvolutionReport {
  /** One stage of the work. Which there are depends on the operator, and may change by release. */
  public static final class Phase {
    private final Job.Phase message;

    private Phase(Job.Phase message) {
      this.message = message;
    }

    /** Returns a name for people, such as "distinction" or "filtering". */
    public String name() {
      return message.getName();
    }

    /** Returns how many of its steps are done. */
    public long stepsDone() {
      return message.getStepsDone();
    }

    /** Returns how many steps it has. */
    public long steps() {
      return message.getSteps();
    }

    /** Returns how long it has taken so far. */
    public Duration elapsed() {
      return Duration.ofMillis(message.getMillis());
    }

    @Override
    public String toString() {
      return name() + " " + stepsDone() + "/" + steps();
    }
  }

  private final Job job;

  EvolutionReport(Job job) {
    this.job = job;
  }

  /** Returns the phases that have begun, in order. */
  public List<Phase> phases() {
    return job.getPhasesList().stream().map(Phase::new).toList();
  }

  /** Returns, once it has committed, the rows of each table that it made or changed, by name. */
  public Map<String, Long> outputRows() {
    return byTable(job.getOutputsList());
  }

  /** Returns, by the name of a merge's input, its rows that had no match and so were left out. */
  public Map<String, Long> unmatchedRows() {
    return byTable(job.getUnmatchedList());
  }

  /** Returns the size of the chunks that the outputs share with the inputs. */
  public long bytesReused() {
    return job.getBytesReused();
  }

  /** Returns the size of what it had to write. */
  public long bytesWritten() {
    return job.getBytesWritten();
  }

  @Override
  public String toString() {
    return phases()
        + " "
        + outputRows()
        + ", "
        + bytesReused()
        + " bytes reused, "
        + bytesWritten()
        + " written";
  }

  private static Map<String, Long> byTable(List<Job.TableRows> tables) {
    Map<String, Long> rows = new LinkedHashMap<>();
    tables.forEach(table -> rows.put(table.getTable(), table.getRows()));
    return Collections.unmodifiableMap(rows);
  }
}

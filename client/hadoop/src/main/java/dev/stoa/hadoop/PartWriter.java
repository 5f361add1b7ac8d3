package dev.stoa.hadoop;

import com.google.common.primitives.Ints;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.LoadRows;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.LoadMode;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.mapreduce.RecordWriter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.jspecify.annotations.Nullable;

/**
 * Streams one attempt's rows to the nodes as parts of the job's load, and records their receipts.
 */
final class PartWriter extends RecordWriter<Object, StoaRow> {

  private final LoadMode mode;
  private final Connection connection;
  private final Load load;
  private final Heartbeat heartbeat;
  private final List<Column> columns;
  private final LoadRows rows;

  /** The latest row's names, and for each of the table's columns its position among them or -1. */
  private @Nullable List<String> names;

  private final int[] positions;

  /** Once a row has failed the attempt cannot succeed, even if its caller goes on. */
  private @Nullable IOException failure;

  PartWriter(TaskAttemptContext task, LoadMode mode) throws IOException {
    BeginLoadResponse invitation = new Staging(task).invitation();
    this.mode = mode;
    this.connection = JobIdentity.connect(task);
    this.load = connection.joinLoad(invitation);
    this.heartbeat = new Heartbeat(task);
    this.columns = load.schema().columns();
    this.rows = new LoadRows(load);
    this.positions = new int[columns.size()];
  }

  @Override
  public void write(Object key, StoaRow row) throws IOException {
    if (failure != null) {
      throw failure;
    }
    try {
      if (Settings.checked(() -> add(row))) {
        heartbeat.during(rows::flush);
      }
    } catch (IOException e) {
      failure = e;
      throw e;
    }
  }

  @Override
  public void close(TaskAttemptContext task) throws IOException {
    try (connection;
        load;
        heartbeat) {
      if (failure != null) {
        throw new IOException("The task's rows are incomplete. " + failure.getMessage(), failure);
      }
      heartbeat.during(rows::flush);
      new Staging(task).record(task.getTaskAttemptID(), heartbeat.during(load::finish));
    }
  }

  /** Returns whether a batch is full. */
  private boolean add(StoaRow row) {
    if (!row.columns().equals(names)) {
      match(List.copyOf(row.columns()));
    }

    for (int index = 0; index < positions.length; index++) {
      Column column = columns.get(index);
      try {
        Values.append(
            rows.columns().get(index),
            positions[index] < 0 ? column.defaultValue() : row.get(positions[index]));
      } catch (Failure e) {
        throw Failure.causedBy(e, e.code(), "Column '%s': %s", column.name(), e.getMessage());
      }
    }
    return rows.endRow();
  }

  private void match(List<String> given) {
    Schema schema = load.schema();
    Arrays.fill(positions, -1);
    for (int position = 0; position < given.size(); position++) {
      String name = given.get(position);
      Column column =
          schema
              .find(name)
              .orElseThrow(() -> Failure.invalidRequest("The table has no column '%s'.", name));
      positions[schema.positionOf(column.id())] = position;
    }
    if (mode == LoadMode.UPSERT && Ints.contains(positions, -1)) {
      throw Failure.invalidRequest(
          "A job's upsert replaces whole rows, so it needs a value for '%s'.",
          columns.get(Ints.indexOf(positions, -1)).name());
    }
    names = given;
  }
}

package dev.stoa.sql.catalog;

import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.TableOptions;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A table as it was when a statement looked it up. */
public interface Table {
  /** Asks a read to pick its own snapshot, and tells a write that it rests on none. */
  long NOW = 0;

  /** Returns the id, which no other table ever has. */
  long id();

  String name();

  Schema schema();

  int tablets();

  /** Returns about how many rows there are. */
  long rowEstimate();

  TableOptions options();

  /** Returns the optime at which the table appeared. */
  long created();

  long oldestSnapshot();

  /** Returns the table with the columns that it had at a snapshot. */
  Table at(long snapshot);

  /** Returns the latest commits, newest first. */
  List<Commit> commits(int limit);

  /** Starts a scan at a snapshot, or at {@link #NOW}. */
  RunningScan scan(ScanSpec spec, long snapshot);

  /** Returns the row, if there is one, whose key's columns are the one row of {@code key}. */
  Optional<Batch> get(Batch key, List<Column> columns, long snapshot);

  /**
   * Begins a write that fails with CONFLICT if one of its rows has changed since {@code
   * readSnapshot}. Of two writes that want one row, the one that {@code started} first wins.
   */
  Write beginWrite(long readSnapshot, long started, @Nullable RequestId request);

  Load beginLoad(@Nullable RequestId request);

  /** Bars a request's earlier attempts, and returns how many rows one changed, if one applied. */
  OptionalLong settle(RequestId request);

  /**
   * A scan's final, merged result.
   *
   * @param counters the work of the nodes that have finished
   */
  record RunningScan(BatchStream rows, Supplier<ScanCounters> counters) {}

  /** Changes that apply in order at the commit. Closing it before that applies none. */
  interface Write extends AutoCloseable {
    /** Names rows by their key. An update or delete skips a key that does not exist. */
    void add(Mutation.Kind kind, List<Column> columns, Batch rows);

    /** Names rows by where a scan at the read snapshot found them. */
    void addAt(Mutation.Kind kind, List<Column> columns, Batch rows, Vector tablets, Vector oids);

    /** Returns how many rows were inserted, updated or deleted. */
    long commit();

    @Override
    void close();
  }

  /** Any number of new rows, with all their columns. Closing it before its commit adds none. */
  interface Load extends AutoCloseable {
    void add(Batch rows);

    /** Returns how many rows there were. */
    long commit();

    @Override
    void close();
  }
}

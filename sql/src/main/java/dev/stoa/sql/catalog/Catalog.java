package dev.stoa.sql.catalog;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.syntax.NearNames;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The tables that statements work on. Thread-safe. Names match without their case. A change that is
 * repeated for the same request applies once.
 */
public interface Catalog {
  Optional<Table> find(String name);

  List<String> tableNames();

  /** Creates a table. With zero tablets the cluster chooses how many. */
  void create(
      String name,
      Schema schema,
      int tablets,
      TableOptions options,
      boolean ifNotExists,
      @Nullable RequestId request);

  /** Begins a load that creates its table when it commits. */
  Table.Load beginLoad(
      String name, Schema schema, int tablets, TableOptions options, @Nullable RequestId request);

  void drop(String name, boolean ifExists, @Nullable RequestId request);

  void undrop(String name, @Nullable RequestId request);

  void rename(String name, String newName, @Nullable RequestId request);

  /** Returns what an evolution would do. */
  List<String> explain(Evolution evolution);

  /**
   * Returns a job once it is done, or fails as it did.
   *
   * @param planner is not asked if an earlier attempt of the request has started the job
   * @param progress if it fails, the outcome is unknown and the job goes on
   */
  Job runJob(
      Supplier<StartJobRequest.Builder> planner,
      @Nullable RequestId request,
      Consumer<Job> progress);

  /** Changes the options that are present. */
  void alter(String name, TableOptions options, @Nullable RequestId request);

  /** Returns a time at which tables from {@link #find} hold every acknowledged commit. */
  long snapshot(Collection<Table> tables);

  /** As {@link #find}, but fails with TABLE_NOT_FOUND. */
  default Table table(String name) {
    return find(name).orElseThrow(() -> missing(name));
  }

  /** Returns the failure for a name that no table has, with the one that was probably meant. */
  default Failure missing(String name) {
    return Failure.of(
        ErrorCode.TABLE_NOT_FOUND,
        "%s%s",
        notFound(name).getMessage(),
        NearNames.hint(name, tableNames()));
  }

  static Failure notFound(String name) {
    return Failure.of(
        ErrorCode.TABLE_NOT_FOUND, "There is no table '%s'. SHOW TABLES lists them.", name);
  }
}

package dev.stoa.coordinator.server;

import static dev.stoa.proto.api.Right.ADMIN;
import static dev.stoa.proto.api.Right.READ;

import dev.stoa.cluster.security.Caller;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.StartJobRequest;
import java.util.List;
import java.util.stream.Stream;

/** The rights that jobs need. Whoever could have started a job may watch it and cancel it. */
final class JobRights {
  private static final List<Grant> CLUSTER = List.of(Grant.newBuilder().setRight(ADMIN).build());

  private JobRights() {}

  static List<Grant> toStart(StartJobRequest request) {
    return switch (request.getJobCase()) {
      case CLEAN -> on(ADMIN, request.getClean().getTable());
      case RESTORE -> on(ADMIN, request.getRestore().getTable());
      case SPLIT -> on(ADMIN, request.getSplit().getTable());
      case SUGGEST -> on(READ, request.getSuggest().getTable());
      case EVOLVE -> toStart(request.getEvolve());
      case VERIFY ->
          request.getVerify().hasTable() ? on(ADMIN, request.getVerify().getTable()) : CLUSTER;
      case COLLECT_GARBAGE, BACKUP, RESTORE_BACKUP, JOB_NOT_SET -> CLUSTER;
    };
  }

  static List<Grant> toStart(Evolution evolution) {
    Right onInputs = evolution.getDropSource() ? ADMIN : READ;
    return switch (evolution.getOperatorCase()) {
      case COPY -> {
        Evolution.Copy copy = evolution.getCopy();
        yield making(onInputs, List.of(copy.getTable()), copy.getOutput());
      }
      case UNION -> {
        Evolution.Union union = evolution.getUnion();
        yield making(onInputs, union.getTablesList(), union.getOutput());
      }
      case PARTITION -> {
        Evolution.Partition parts = evolution.getPartition();
        yield making(onInputs, List.of(parts.getTable()), parts.getMatching(), parts.getRest());
      }
      case DECOMPOSE -> {
        Evolution.Decompose parts = evolution.getDecompose();
        yield making(
            onInputs,
            List.of(parts.getTable()),
            parts.getFirst().getOutput(),
            parts.getSecond().getOutput());
      }
      case MERGE -> {
        Evolution.Merge merge = evolution.getMerge();
        yield making(onInputs, List.of(merge.getFirst(), merge.getSecond()), merge.getOutput());
      }
      case ADD_COLUMN -> on(ADMIN, evolution.getAddColumn().getTable());
      case DROP_COLUMN -> on(ADMIN, evolution.getDropColumn().getTable());
      case RENAME_COLUMN -> on(ADMIN, evolution.getRenameColumn().getTable());
      case ALTER_COLUMN_TYPE -> on(ADMIN, evolution.getAlterColumnType().getTable());
      case ALTER_PRIMARY_KEY -> on(ADMIN, evolution.getAlterPrimaryKey().getTable());
      case OPERATOR_NOT_SET -> CLUSTER;
    };
  }

  /** Returns what it takes to watch or cancel a job. The leader's own jobs have no request. */
  static List<Grant> toFollow(Job job, CatalogState catalog) {
    return catalog
        .job(job.getId())
        .map(entry -> toStart(entry.getRequest()))
        .orElseGet(() -> job.getTable().isEmpty() ? CLUSTER : on(ADMIN, job.getTable()));
  }

  static boolean mayFollow(Caller caller, Job job, CatalogState catalog) {
    return toFollow(job, catalog).stream().allMatch(caller::may);
  }

  private static List<Grant> making(Right onInputs, List<String> inputs, String... outputs) {
    return Stream.concat(
            inputs.stream().map(input -> grant(onInputs, input)),
            Stream.of(outputs).map(output -> grant(ADMIN, output)))
        .toList();
  }

  private static List<Grant> on(Right right, String table) {
    return List.of(grant(right, table));
  }

  private static Grant grant(Right right, String table) {
    return Grant.newBuilder().setRight(right).setTable(table).build();
  }
}

package dev.stoa.coordinator.verify;

import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Problem;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/**
 * Verifies one table, or the catalog's files and all tables. It takes no lock and changes nothing.
 */
public final class VerifyJob implements JobKind {
  private record Item(long tableId, long tabletId) {}

  private final Catalog catalog;
  private final FileStore files;
  private final Tasks tasks;

  public VerifyJob(Catalog catalog, FileStore files, Tasks tasks) {
    this.catalog = catalog;
    this.files = files;
    this.tasks = tasks;
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    return request.getVerify().hasTable()
        ? Subject.of(Job.Kind.VERIFY, start.state().table(request.getVerify().getTable()))
        : Subject.ofCluster(Job.Kind.VERIFY);
  }

  @Override
  public void run(RunningJob job) {
    job.report(progress -> progress.setDetail("Verifying."));
    Set<Long> tableIds = new TreeSet<>();
    if (job.tableId() == 0) {
      catalog.liveFiles().forEach(file -> tasks.retrying(job, () -> checkJournal(job, file)));
      catalog.state().allTables().forEach(table -> tableIds.add(table.getId()));
    } else {
      tableIds.add(job.tableId());
    }
    tables(tableIds).forEach(table -> checkRanges(job, table));
    Set<Item> seen = new HashSet<>();
    AtomicBoolean missed = new AtomicBoolean(true);
    while (missed.getAndSet(false)) { // A tablet that has gone has left its rows to new ones.
      List<Item> items =
          tables(tableIds).flatMap(VerifyJob::items).filter(item -> !seen.contains(item)).toList();
      seen.addAll(items);
      job.report(progress -> progress.setSteps(seen.size()));
      tasks.forEach(
          job,
          items,
          item -> {
            if (!tasks.retrying(job, () -> verify(job, item))) {
              missed.set(true);
            }
            job.report(progress -> progress.setStepsDone(progress.getStepsDone() + 1));
          });
    }
    long problems = job.progress().getProblemCount();
    if (problems > 0) {
      throw Failure.of(
          ErrorCode.CORRUPT_DATA,
          "Found %d problem%s. Put back the damaged files from a copy, or restore their tables from a backup.",
          problems,
          problems == 1 ? "" : "s");
    }
    job.report(progress -> progress.setDetail("Found no problem."));
  }

  /** Returns false if the tablet has left the history, and with it whatever was found. */
  private boolean verify(RunningJob job, Item item) {
    TaskResponse found;
    try {
      TaskRequest.Builder task =
          TaskRequest.newBuilder().setVerify(TaskRequest.Verify.getDefaultInstance());
      found = tasks.run(job, item.tableId(), item.tabletId(), task).response();
    } catch (RuntimeException e) {
      if (tableOf(item).isPresent()) {
        throw e;
      }
      return false;
    }
    Optional<TableEntry> table = tableOf(item);
    table.ifPresent(
        entry ->
            record(
                job,
                found.getProblemsList().stream()
                    .map(
                        problem ->
                            problem.toBuilder()
                                .setTable(entry.getName())
                                .setTabletId(item.tabletId()))
                    .toList(),
                found.getProblemCount()));
    return table.isPresent();
  }

  private boolean checkJournal(RunningJob job, FileId file) {
    try {
      files.forget(FileKind.CATALOG, file);
      var unused = files.readMetadata(FileKind.CATALOG, file, CatalogCommit.parser());
      return true;
    } catch (Failure e) {
      if (e.code() != ErrorCode.CORRUPT_DATA) {
        throw e;
      }
      if (catalog.liveFiles().contains(file)) { // Else a checkpoint has made it garbage.
        record(
            job,
            List.of(
                Problem.newBuilder()
                    .setFile(files.name(FileKind.CATALOG, file))
                    .setDescription(e.getMessage())),
            1);
      }
      return false;
    }
  }

  private static void checkRanges(RunningJob job, TableEntry table) {
    long next = 0;
    for (TabletEntry tablet : table.getTabletsList()) {
      next =
          Integer.toUnsignedLong(tablet.getFirstHash()) == next
              ? next + Layouts.hashes(tablet)
              : -1;
    }
    if (next != 1L << Integer.SIZE) {
      record(
          job,
          List.of(
              Problem.newBuilder()
                  .setTable(table.getName())
                  .setDescription("The tablets do not divide the hashes among them.")),
          1);
    }
  }

  private static void record(RunningJob job, List<Problem.Builder> problems, long count) {
    List<Problem> built = problems.stream().map(Problem.Builder::build).toList();
    job.report(
        progress ->
            progress
                .setProblemCount(progress.getProblemCount() + count)
                .addAllProblems(
                    built.stream()
                        .limit(Limits.LISTED_PROBLEMS - (long) progress.getProblemsCount())
                        .toList()));
  }

  private Optional<TableEntry> tableOf(Item item) {
    return catalog
        .state()
        .find(item.tableId())
        .filter(table -> items(table).anyMatch(item::equals));
  }

  private Stream<TableEntry> tables(Set<Long> ids) {
    CatalogState state = catalog.state();
    return ids.stream().flatMap(id -> state.find(id).stream());
  }

  private static Stream<Item> items(TableEntry table) {
    return Layouts.allTablets(table).stream()
        .filter(tablet -> !Layouts.hasExpired(table, tablet))
        .map(tablet -> new Item(table.getId(), tablet.getId()));
  }
}

package dev.stoa.coordinator.evolution;

import com.google.common.collect.Sets;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.coordinator.succession.Successions;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.EvolutionPlan;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Runs an operator on one snapshot of its inputs, or in rounds until it has all their writes. */
public final class EvolveJob implements JobKind {
  private static final Duration OWNER_PATIENCE = Duration.ofSeconds(5);

  private final Catalog catalog;
  private final Jobs jobs;
  private final Tasks tasks;
  private final Assignments assignments;
  private final Successions successions;

  public EvolveJob(
      Catalog catalog, Jobs jobs, Tasks tasks, Assignments assignments, Successions successions) {
    this.catalog = catalog;
    this.jobs = jobs;
    this.tasks = tasks;
    this.assignments = assignments;
    this.successions = successions;
  }

  /** Checks a request, and tells what its job would do. */
  public static EvolutionPlan explain(Evolution request, CatalogState catalog) {
    Operator operator = Operators.resolve(request, catalog);
    EvolutionPlan.Builder plan = EvolutionPlan.newBuilder();
    for (TableEntry input : operator.inputs()) {
      plan.addLines(
          String.format(
              Locale.ROOT,
              "freezing: '%s', with %,d stored bytes in %d tablets. Only its uncleaned changes are written.",
              input.getName(),
              Operators.storedBytes(input),
              input.getTabletsCount()));
    }
    return plan.addAllLines(operator.explain())
        .addLines(
            Operators.replacesInputs(request)
                ? "commit: writes made meanwhile are caught up in rounds, and wait only for the last."
                : "commit: the result has one snapshot, and no write waits.")
        .build();
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    List<TableEntry> inputs = resolve(request, start.state()).inputs();
    return Subject.of(request.hasSuggest() ? Job.Kind.SUGGEST : Job.Kind.EVOLVE, inputs.get(0))
        .keeping(
            inputs.stream().collect(Collectors.toMap(TableEntry::getId, input -> start.optime())));
  }

  @Override
  public void run(RunningJob job) {
    try (Evolving work = new Evolving(job)) {
      if (work.replacing) {
        successions.run(job, work);
      } else {
        tasks.retrying(job, work::fromOneSnapshot);
      }
      work.dropped.forEach(tableId -> jobs.tableDropped(tableId, Duration.ZERO));
      work.changed.forEach(tableId -> assignments.awaitInStep(tableId, OWNER_PATIENCE));
    }
  }

  /** One job under this leader. */
  private final class Evolving implements Successions.Work, AutoCloseable {
    private final RunningJob job;
    private final boolean replacing;
    private final Set<Long> dropped = new HashSet<>();
    private final Set<Long> changed = new HashSet<>();
    private @Nullable Attempt attempt;

    Evolving(RunningJob job) {
      this.job = job;
      this.replacing =
          job.request().hasEvolve() && Operators.replacesInputs(job.request().getEvolve());
    }

    Job fromOneSnapshot() {
      Attempt current = attempt();
      current.round(false);
      if (job.request().hasEvolve()) {
        commit(current);
      }
      return job.progress();
    }

    @Override
    public Map<Long, List<Long>> predecessors() {
      return inputs(catalog.state()).stream()
          .collect(Collectors.toMap(TableEntry::getId, EvolveJob::tabletIds));
    }

    @Override
    public void prepare() {
      Successions.catchUp(attempt()::round);
    }

    @Override
    public Runnable lastRound(Map<Long, List<ServedTablet>> predecessors) {
      Attempt current = Objects.requireNonNull(attempt);
      if (!current.canGoOn(
          current.operator().inputs().stream()
              .map(input -> Objects.requireNonNull(predecessors.get(input.getId())))
              .toList())) {
        throw Failure.of(ErrorCode.UNAVAILABLE, "A tablet has moved to another node.");
      }
      current.lastRound();
      return () -> commit(current);
    }

    @Override
    public void close() {
      if (attempt != null) {
        attempt.close();
      }
    }

    /** Returns the attempt so far if it can go on. Otherwise the request is resolved anew. */
    private Attempt attempt() {
      CatalogState state = catalog.state();
      inputs(state);
      Operator operator = resolve(job.request(), state);
      List<List<ServedTablet>> served =
          operator.inputs().stream()
              .map(
                  input ->
                      assignments.awaitServed(
                          input.getId(), Set.copyOf(tabletIds(input))::contains, OWNER_PATIENCE))
              .toList();
      if (served.stream().flatMap(List::stream).anyMatch(ServedTablet::isRetired)
          || served.stream().mapToInt(List::size).sum()
              != operator.inputs().stream().mapToInt(TableEntry::getTabletsCount).sum()) {
        throw Failure.of(ErrorCode.STALE_ROUTE, "The tablets of an input have been replaced.");
      }
      if (attempt == null || !attempt.canGoOn(served)) {
        close();
        attempt = new Attempt(job, tasks, operator, replacing, served);
      }
      return attempt;
    }

    /** Returns the tables that the job began with, or fails if one has been dropped. */
    @CanIgnoreReturnValue
    private List<TableEntry> inputs(CatalogState state) {
      List<TableEntry> inputs = new ArrayList<>();
      for (long tableId : job.keptSnapshots().keySet()) {
        TableEntry table = state.find(tableId).orElseThrow(TableRules::purged);
        if (table.getDropped() != 0) {
          throw Failure.of(
              ErrorCode.TABLE_NOT_FOUND,
              "Table '%s' was dropped while the job ran.",
              table.getName());
        }
        inputs.add(table);
      }
      return inputs;
    }

    private void commit(Attempt done) {
      List<Output> outputs = done.outputs();
      List<TableEntry> inputs = done.operator().inputs();
      job.finish(
          change -> {
            inputs(change.state());
            for (TableEntry input : inputs) {
              if (replacing && outputs.stream().noneMatch(output -> output.continues(input))) {
                change.table(input.getId()).setDropped(change.optime());
                dropped.add(input.getId());
                changed.add(input.getId());
              }
            }
            TableOptions options =
                change.state().find(inputs.get(0).getId()).orElseThrow().getOptions();
            outputs.forEach(output -> changed.add(output.install(change, options)));
            Families.join(change, Sets.union(changed, job.keptSnapshots().keySet()));
            job.report(progress -> summarize(outputs, progress));
          });
    }
  }

  private static Operator resolve(StartJobRequest request, CatalogState catalog) {
    return request.hasSuggest()
        ? new Suggest(catalog.table(request.getSuggest().getTable()))
        : Operators.resolve(request.getEvolve(), catalog);
  }

  private static Job.Builder summarize(List<Output> outputs, Job.Builder progress) {
    progress.clearOutputs();
    outputs.forEach(
        output -> progress.addOutputsBuilder().setTable(output.name()).setRows(output.rows()));
    return progress
        .setBytesReused(outputs.stream().mapToLong(Output::bytesReused).sum())
        .setDetail(
            outputs.stream()
                .map(
                    output ->
                        String.format(
                            Locale.ROOT,
                            "Table '%s' has %,d %s.",
                            output.name(),
                            output.rows(),
                            output.rows() == 1 ? "row" : "rows"))
                .collect(Collectors.joining(" ")));
  }

  private static List<Long> tabletIds(TableEntry table) {
    return table.getTabletsList().stream().map(TabletEntry::getId).toList();
  }
}

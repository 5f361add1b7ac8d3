package dev.stoa.coordinator.evolution;

import com.google.common.base.Stopwatch;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.type.Names;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.control.StepSource;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * One try at an evolution: an operator's rounds on one set of owners, which remember what they have
 * done until it is closed. For the job's thread.
 */
final class Attempt implements AutoCloseable {
  private static final int STEPS_PER_NODE = 16;
  private static final Duration HEARTBEAT = Duration.ofSeconds(20);

  /** A step for which writers wait gets this long, and twice what the round before took. */
  private static final Duration HELD_PATIENCE = Duration.ofSeconds(10);

  private final long id = ThreadLocalRandom.current().nextLong();
  private final RunningJob job;
  private final Tasks tasks;
  private final Operator operator;
  private final boolean replacing;
  private final List<NodeRecord> nodes;

  /** By tablet id, what other nodes than its owner read, until it changes. */
  private final Map<Long, StepSource> published = new HashMap<>();

  private List<InputTablet> tablets;
  private List<Output> outputs = List.of();
  private int rounds;
  private Duration latestRound = Duration.ZERO;

  /** Set while a round runs, and so for good if one fails. */
  private boolean unfinished;

  private volatile boolean closed;

  /** Takes the tablets of each of the operator's inputs. */
  Attempt(
      RunningJob job,
      Tasks tasks,
      Operator operator,
      boolean replacing,
      List<List<ServedTablet>> served) {
    this.job = job;
    this.tasks = tasks;
    this.operator = operator;
    this.replacing = replacing;
    this.tablets = unfrozen(served);
    this.nodes = tablets.stream().map(InputTablet::node).distinct().toList();
    Phases.clear(job);
    scheduleHeartbeat();
  }

  RunningJob job() {
    return job;
  }

  Operator operator() {
    return operator;
  }

  boolean isReplacing() {
    return replacing;
  }

  List<NodeRecord> nodes() {
    return nodes;
  }

  /** Returns what the latest round made. */
  List<Output> outputs() {
    return outputs;
  }

  /** Returns whether another round may follow, given the inputs' tablets as they are now. */
  boolean canGoOn(List<List<ServedTablet>> served) {
    return !unfinished && owners(unfrozen(served)).equals(owners(tablets));
  }

  /** Runs a round while writers go on, perhaps slowed, and returns how long it took. */
  @CanIgnoreReturnValue
  Duration round(boolean brake) {
    return round(false, brake);
  }

  /** Runs the round for which writes are held. */
  void lastRound() {
    round(true, false);
  }

  /** Makes the sources of some steps readable by the nodes that did not freeze them. */
  void publish(EvolveStep heading, List<Step> steps) {
    Map<Long, Step> publishing = new LinkedHashMap<>();
    for (Step step : steps) {
      for (InputTablet source : step.sources()) {
        if (!source.node().equals(step.node()) && !published.containsKey(source.entry().getId())) {
          publishing.put(
              source.entry().getId(),
              Step.on(
                  source,
                  EvolveStep.newBuilder().setPublish(EvolveStep.Publish.getDefaultInstance())));
        }
      }
    }
    for (TaskResponse response : run(heading, List.copyOf(publishing.values()), () -> {})) {
      StepSource source = response.getEvolve().getPublished();
      published.put(source.getTabletId(), source);
    }
  }

  /** Runs the steps of a phase, and returns their answers in order. */
  List<TaskResponse> run(String phase, EvolveStep heading, List<Step> steps) {
    Stopwatch watch = Stopwatch.createStarted();
    AtomicLong counted = new AtomicLong();
    Phases.begin(job, phase, steps.size());
    return run(
        heading,
        steps,
        () -> {
          long millis = watch.elapsed().toMillis();
          Phases.advance(
              job, phase, Math.max(0, millis - counted.getAndAccumulate(millis, Math::max)));
        });
  }

  @Override
  public void close() {
    closed = true;
    tellNodes(EvolveStep.newBuilder().setForget(EvolveStep.Forget.getDefaultInstance()));
  }

  @CanIgnoreReturnValue
  private Duration round(boolean held, boolean brake) {
    Stopwatch watch = Stopwatch.createStarted();
    unfinished = true;
    EvolveStep.Builder heading =
        EvolveStep.newBuilder().setAttempt(id).setRound(++rounds).setHeld(held);
    if (!held) {
      heading.setSnapshot(latestSnapshot(heading.build()));
    }
    if (freeze(heading, brake)) {
      Round round = new Round(this, heading.build(), tablets);
      operator.run(round);
      outputs = round.outputs();
    }
    unfinished = false;
    latestRound = watch.elapsed();
    return latestRound;
  }

  /** Returns a snapshot with every acknowledged write. In the first round it begins the attempt. */
  private long latestSnapshot(EvolveStep heading) {
    List<Step> steps = new ArrayList<>();
    for (NodeRecord node : nodes) {
      EvolveStep.Attend.Builder attend = EvolveStep.Attend.newBuilder();
      if (rounds == 1) {
        operator.inputs().forEach(input -> attend.addSchemas(input.getSchema()));
      }
      tablets.stream()
          .filter(tablet -> tablet.node().equals(node))
          .forEach(tablet -> attend.addTabletIds(tablet.entry().getId()));
      steps.add(new Step(node, List.of(), EvolveStep.newBuilder().setAttend(attend)));
    }
    // The inputs' history is kept from the job's start on.
    return run(heading, steps, () -> {}).stream()
        .mapToLong(TaskResponse::getOptime)
        .reduce(job.id(), Math::max);
  }

  /** Returns whether any tablet has other rows, or remembers other requests, than it did. */
  private boolean freeze(EvolveStep.Builder heading, boolean brake) {
    List<Step> steps = new ArrayList<>();
    for (InputTablet tablet : tablets) {
      TableEntry table = operator.inputs().get(tablet.table());
      boolean continued =
          replacing
              && operator.outputs().stream()
                  .anyMatch(name -> Names.fold(name).equals(Names.fold(table.getName())));
      steps.add(
          Step.on(
              tablet,
              EvolveStep.newBuilder()
                  .setFreeze(
                      EvolveStep.Freeze.newBuilder()
                          .setBequeath(continued)
                          .setBrakeMillis(brake ? latestRound.toMillis() : 0))));
    }
    List<TaskResponse> responses = run("freezing", heading.build(), steps);
    List<InputTablet> next = new ArrayList<>();
    boolean changed = false;
    for (int i = 0; i < tablets.size(); i++) {
      InputTablet before = tablets.get(i);
      StepResult.Frozen frozen = responses.get(i).getEvolve().getFrozen();
      if (frozen.getChanged()) {
        published.remove(before.entry().getId());
      }
      changed |=
          frozen.getChanged()
              || !Set.copyOf(frozen.getClientsList())
                  .equals(Set.copyOf(before.frozen().getClientsList()));
      heading.setSnapshot(Math.max(heading.getSnapshot(), responses.get(i).getOptime()));
      next.add(new InputTablet(before.table(), before.entry(), before.node(), frozen));
    }
    tablets = next;
    return changed;
  }

  private List<TaskResponse> run(EvolveStep heading, List<Step> steps, Runnable afterEach) {
    Optional<Duration> timeout =
        heading.getHeld()
            ? Optional.of(HELD_PATIENCE.plus(latestRound.multipliedBy(2)))
            : Optional.empty();
    List<EvolveStep> messages = steps.stream().map(step -> message(heading, step)).toList();
    AtomicReferenceArray<TaskResponse> responses = new AtomicReferenceArray<>(steps.size());
    tasks.forEach(
        job,
        IntStream.range(0, steps.size()).boxed().toList(),
        STEPS_PER_NODE * nodes.size(),
        i -> {
          responses.set(
              i,
              tasks.runOn(
                  job,
                  steps.get(i).node(),
                  TaskRequest.newBuilder().setEvolve(messages.get(i)),
                  timeout));
          afterEach.run();
        });
    return IntStream.range(0, steps.size()).mapToObj(responses::get).toList();
  }

  private EvolveStep message(EvolveStep heading, Step step) {
    EvolveStep.Builder message = step.message().clone().mergeFrom(heading);
    for (InputTablet source : step.sources()) {
      message.addSources(
          source.node().equals(step.node())
              ? source.source()
              : Objects.requireNonNull(published.get(source.entry().getId())));
    }
    return message.build();
  }

  /** A node forgets an attempt that falls silent, and one node may wait long for another's step. */
  private void scheduleHeartbeat() {
    CompletableFuture.delayedExecutor(HEARTBEAT.toMillis(), TimeUnit.MILLISECONDS)
        .execute(
            () -> {
              if (!closed) {
                tellNodes(
                    EvolveStep.newBuilder().setAttend(EvolveStep.Attend.getDefaultInstance()));
                scheduleHeartbeat();
              }
            });
  }

  private void tellNodes(EvolveStep.Builder step) {
    nodes.forEach(
        node -> tasks.tell(job, node, TaskRequest.newBuilder().setEvolve(step.setAttempt(id))));
  }

  private static List<InputTablet> unfrozen(List<List<ServedTablet>> served) {
    List<InputTablet> tablets = new ArrayList<>();
    for (int table = 0; table < served.size(); table++) {
      for (ServedTablet tablet : served.get(table)) {
        tablets.add(
            new InputTablet(
                table,
                tablet.tablet().getEntry(),
                tablet.node(),
                StepResult.Frozen.getDefaultInstance()));
      }
    }
    return tablets;
  }

  private static Map<Long, NodeRecord> owners(List<InputTablet> tablets) {
    return tablets.stream()
        .collect(Collectors.toMap(tablet -> tablet.entry().getId(), InputTablet::node));
  }
}

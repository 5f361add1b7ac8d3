package dev.stoa.node.write;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.node.appendix.Appendix;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixLog;
import dev.stoa.node.appendix.AppendixMemory;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.RowChanges;
import dev.stoa.node.appendix.Transaction;
import dev.stoa.node.appendix.Transactions;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.History;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablet.Locked;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.SettleWriteRequest;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StageWriteRequest;
import dev.stoa.proto.api.StageWriteResponse;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.format.AppendixRecord;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Applies writes and stages the parts of transactions. Thread-safe. */
public final class TabletWriter {
  /** With automatic cleaning, writers wait once a tablet has this many files that await it. */
  private static final double MAX_QUEUE_FILES = 64;

  /** How long a transaction waits for an older one for each part that it would have to do again. */
  private static final Duration GRACE = Duration.ofMillis(5);

  /** The ways in which a whole write and a part differ. Its methods run under the tablet's lock. */
  private interface Intent<T> {
    /** Returns the answer if the work was done before; fails if it must not be done. */
    Optional<T> earlierAnswer(Locked tablet);

    T append(Appendix appendix, RowChanges rows);
  }

  /** What a plan rests on. It holds for as long as all of this but the history is unchanged. */
  private record Basis(
      Locked tablet, List<Transaction> open, long nextOid, boolean needsFile, History history) {}

  private final Tablets tablets;
  private final HybridClock clock;
  private final AppendixMemory memory;

  public TabletWriter(Tablets tablets, HybridClock clock, AppendixMemory memory) {
    this.tablets = tablets;
    this.clock = clock;
    this.memory = memory;
  }

  public WriteResponse write(WriteRequest request) {
    Tablet tablet = tablets.get(request.getTabletId());
    clock.observeFromClient(request.getAfter());
    if (!admit(tablet, request.getSerializedSize(), false)) {
      throw Failure.busy(
          "Writes to table '%s' are waiting for cleaning to make room. See `stoa admin jobs`.",
          tablet.state().tableName());
    }
    return apply(
        tablet,
        request.getMutationsList(),
        request.getReadSnapshot(),
        null,
        new Intent<>() {
          @Override
          public Optional<WriteResponse> earlierAnswer(Locked locked) {
            Optional<WriteResponse> earlier =
                locked.appendix().requests().check(request.getRequest(), clock.now());
            if (earlier.isEmpty()) {
              checkLife(locked.state(), request.getReadSnapshot(), request.getMutationsList());
            }
            return earlier;
          }

          @Override
          public WriteResponse append(Appendix appendix, RowChanges rows) {
            long optime = clock.now();
            long changed = RowChanges.changed(rows.counts());
            if (changed > 0) {
              appendix.append(
                  AppendixRecord.newBuilder()
                      .setWrite(
                          AppendixRecord.Write.newBuilder()
                              .setOptime(optime)
                              .setRequest(request.getRequest())),
                  rows);
            }
            return WriteResponse.newBuilder().setOptime(optime).setChanged(changed).build();
          }
        });
  }

  public StageWriteResponse stage(StageWriteRequest request) {
    Tablet tablet = tablets.get(request.getTabletId());
    TransactionId id = request.getTransaction();
    if (!admit(tablet, request.getSerializedSize(), true)) {
      throw request.getPart() == 0
          ? Failure.busy(
              "Writes to table '%s' are waiting for cleaning to make room. See `stoa admin jobs`.",
              tablet.state().tableName())
          : Failure.limitExceeded(
              "The write does not fit in a node's %d MiB for uncleaned changes, so nothing was changed. Change fewer rows at a time, or raise %s.",
              memory.limit() >> 20, ClusterConfig.APPENDIX_MEMORY_BYTES);
    }
    long changed =
        apply(
            tablet,
            request.getMutationsList(),
            request.getReadSnapshot(),
            id,
            new Intent<Long>() {
              @Override
              public Optional<Long> earlierAnswer(Locked locked) {
                Transactions transactions = locked.appendix().transactions();
                Transaction known = transactions.find(id);
                int parts = known == null ? 0 : known.parts();
                if (known != null && request.getPart() == parts - 1) {
                  return Optional.of(known.lastPartChanged());
                }
                // A job that has locked the table waits for transactions to end, so none may wait
                // for it.
                if (request.getPart() != parts
                    || transactions.hasEnded(id)
                    || isLocked(locked)
                    || (known != null && known.phase() == Transaction.Phase.PREPARED)) {
                  throw TwoPhaseCommit.aborted(locked.state());
                }
                checkLife(locked.state(), request.getReadSnapshot(), request.getMutationsList());
                if (known == null && locked.draining()) {
                  throw Failure.retiring(locked.state().tableName());
                }
                return Optional.empty();
              }

              @Override
              public Long append(Appendix appendix, RowChanges rows) {
                appendix.append(
                    AppendixRecord.newBuilder()
                        .setPart(
                            AppendixRecord.Part.newBuilder()
                                .setTransaction(id)
                                .setNumber(request.getPart())),
                    rows);
                return RowChanges.changed(rows.counts());
              }
            });
    return StageWriteResponse.newBuilder().setChanged(changed).build();
  }

  /**
   * Tells whether a request was decided at a tablet, and bars its earlier attempts there for good.
   */
  public SettleWriteResponse settle(SettleWriteRequest request) {
    Tablet owned = tablets.get(request.getTabletId());
    owned.prepareAppend(
        tablet ->
            !tablet.state().isRetired()
                && tablet.appendix().requests().check(request.getRequest(), clock.now()).isEmpty());
    return owned.durably(
        tablet -> {
          Optional<WriteResponse> applied =
              tablet.appendix().requests().check(request.getRequest(), clock.now());
          if (applied.isPresent()) {
            return SettleWriteResponse.newBuilder().setApplied(applied.get()).build();
          }
          // Successors would not know of a bar that came after their inheritance.
          tablet.state().checkLiving();
          if (tablet.held()) {
            return null;
          }
          tablet
              .appendix()
              .append(AppendixRecord.newBuilder().setFence(request.getRequest()), null);
          return SettleWriteResponse.getDefaultInstance();
        });
  }

  /** What a write read in other tablets says nothing of this one's rows, so it must read again. */
  private static void checkLife(TabletState tablet, long readSnapshot, List<Mutation> mutations) {
    if ((readSnapshot != 0 && readSnapshot < tablet.entry().getBorn())
        || (tablet.isRetired()
            && mutations.stream().anyMatch(mutation -> mutation.getOidsCount() > 0))) {
      throw Failure.of(
          ErrorCode.CONFLICT,
          "Table '%s' was split or restored after the write's snapshot. Nothing was changed; try again.",
          tablet.tableName());
    }
    tablet.checkLiving();
  }

  private boolean admit(Tablet tablet, int bytes, boolean staging) {
    if (bytes > Limits.WRITE_BATCH_BYTES) {
      throw Failure.limitExceeded(
          "A write of %d bytes is over the limit of 64 MiB a batch.", bytes);
    }
    return memory.admit(bytes, staging, () -> tablet.when(TabletWriter::queueFill));
  }

  /** Counts only the files that cleaning could take: those before any with an open transaction. */
  private static double queueFill(Locked tablet) {
    List<AppendixFile> files = tablet.appendix().files();
    boolean couldMatter =
        tablet.state().table().getOptions().getAutoClean() && files.size() > MAX_QUEUE_FILES / 2;
    return couldMatter
        ? files.stream().takeWhile(file -> !file.hasPending()).count() / MAX_QUEUE_FILES
        : 0;
  }

  private <T> T apply(
      Tablet tablet,
      List<Mutation> messages,
      long readSnapshot,
      @Nullable TransactionId own,
      Intent<T> intent) {
    clock.observeFromClient(readSnapshot);
    List<CheckedMutation> mutations =
        messages.stream()
            .map(message -> new CheckedMutation(message, tablet.state(), readSnapshot != 0))
            .toList();
    tablet.brake().admit(mutations.stream().mapToInt(CheckedMutation::rows).sum());
    long deadline = System.nanoTime() + Tablet.PATIENCE.toNanos();
    while (System.nanoTime() - deadline < 0) {
      try {
        Supplier<T> answer = attempt(tablet, mutations, readSnapshot, own, intent);
        if (answer != null) {
          return answer.get();
        }
      } catch (RowLocked locked) {
        awaitRelease(tablet, locked.holder(), own);
      }
    }
    throw tablet.busy();
  }

  /** Returns what gives the answer once it is durable, or null if the plan was overtaken. */
  @SuppressWarnings("ReferenceEquality")
  private <T> @Nullable Supplier<T> attempt(
      Tablet tablet,
      List<CheckedMutation> mutations,
      long readSnapshot,
      @Nullable TransactionId own,
      Intent<T> intent) {
    Supplier<T> repeated =
        tablet
            .<Optional<Supplier<T>>>when(
                locked -> {
                  locked.state().checkVisible();
                  Optional<T> earlier = intent.earlierAnswer(locked);
                  return earlier.isEmpty() && (locked.held() || isLocked(locked))
                      ? null
                      : earlier.map(answer -> onceDurable(locked, () -> answer));
                })
            .orElse(null);
    if (repeated != null) {
      return repeated;
    }
    tablet.writeLock().lock();
    try {
      Basis basis =
          tablet.when(
              locked ->
                  new Basis(
                      locked,
                      locked.appendix().transactions().open(),
                      locked.appendix().nextOid(),
                      !locked.appendix().hasOpenFile(),
                      tablet.history(locked, readSnapshot == 0 ? Long.MAX_VALUE : readSnapshot)));
      Supplier<RowChanges> plan = plan(basis, mutations, readSnapshot, own);
      if (basis.needsFile() && hasRecord(plan, own)) {
        tablet.prepareAppend(locked -> true);
      }
      return tablet
          .<Optional<Supplier<T>>>when(
              locked -> {
                locked.state().checkVisible();
                Optional<T> earlier = intent.earlierAnswer(locked);
                if (earlier.isPresent()) {
                  return Optional.of(onceDurable(locked, earlier::get));
                }
                if (locked.held()
                    || isLocked(locked)
                    || locked.state() != basis.tablet().state()
                    || locked.appendix() != basis.tablet().appendix()
                    || locked.appendix().nextOid() != basis.nextOid()) {
                  return Optional.empty();
                }
                return Optional.of(appendOrRefuse(locked, plan, intent));
              })
          .orElse(null);
    } finally {
      tablet.writeLock().unlock();
    }
  }

  /** Returns what gives the plan, or throws the refusal that planning ended in. */
  private static Supplier<RowChanges> plan(
      Basis basis,
      List<CheckedMutation> mutations,
      long readSnapshot,
      @Nullable TransactionId own) {
    TabletState state = basis.tablet().state();
    try (History history = basis.history()) {
      TabletSnapshot read =
          readSnapshot == 0
              ? null
              : history
                  .withChangesSince(readSnapshot)
                  .orElseThrow(() -> WritePlanner.conflict(state));
      Transaction mine =
          basis.open().stream()
              .filter(transaction -> transaction.id().equals(own))
              .findAny()
              .orElse(null);
      RowChanges rows =
          new WritePlanner(
                  state,
                  history.at(AppendixView.WITH_STAGED),
                  basis.open(),
                  mine,
                  read,
                  basis.nextOid())
              .plan(mutations);
      return () -> rows;
    } catch (Failure refusal) {
      return () -> {
        throw refusal;
      };
    }
  }

  private static boolean hasRecord(Supplier<RowChanges> plan, @Nullable TransactionId own) {
    try {
      return RowChanges.changed(plan.get().counts()) > 0 || own != null;
    } catch (Failure refusal) {
      return false;
    }
  }

  private static <T> Supplier<T> appendOrRefuse(
      Locked tablet, Supplier<RowChanges> plan, Intent<T> intent) {
    try {
      T answer = intent.append(tablet.appendix(), plan.get());
      return onceDurable(tablet, () -> answer);
    } catch (Failure refusal) {
      return onceDurable(
          tablet,
          () -> {
            throw refusal;
          });
    }
  }

  private static <T> Supplier<T> onceDurable(Locked tablet, Supplier<T> answer) {
    AppendixLog log = tablet.appendix().log();
    long position = log.end();
    return () -> {
      log.awaitDurable(position);
      return answer.get();
    };
  }

  /** Only the older of two transactions waits for long, so they cannot wait for each other. */
  private static void awaitRelease(Tablet tablet, Transaction holder, @Nullable TransactionId own) {
    Duration patience =
        tablet.when(
            locked -> {
              if (own == null
                  || holder.phase() == Transaction.Phase.PREPARED
                  || !holder.isOlderThan(own)) {
                return Tablet.PATIENCE;
              }
              Transaction mine = locked.appendix().transactions().find(own);
              return GRACE.multipliedBy(mine == null ? 1 : 1 + 10L * mine.parts());
            });
    if (tablet
        .await(
            patience,
            locked -> locked.appendix().transactions().find(holder.id()) == null ? locked : null)
        .isEmpty()) {
      throw own == null ? tablet.busy() : WritePlanner.conflict(tablet.state());
    }
  }

  private static boolean isLocked(Locked tablet) {
    return tablet.state().table().getLock().getJob() != 0;
  }
}

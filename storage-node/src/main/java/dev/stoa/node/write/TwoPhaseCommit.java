package dev.stoa.node.write;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Peers;
import dev.stoa.core.error.Failure;
import dev.stoa.node.appendix.Appendix;
import dev.stoa.node.appendix.AppendixLog;
import dev.stoa.node.appendix.Transaction;
import dev.stoa.node.appendix.Transaction.Phase;
import dev.stoa.node.appendix.Transactions;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.Tablet.Locked;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.CommitWriteRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Participant;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.TransactionRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.InquireResponse;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.PrepareResponse;
import dev.stoa.proto.format.AppendixRecord;
import dev.stoa.proto.format.Outcome;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives the staged parts of a transaction one outcome in all its tablets. Thread-safe.
 *
 * <ol>
 *   <li>The primary tablet asks each participant for a time, from which that holds back reads.
 *   <li>It appends its decision, at a later time. Once that record is durable the transaction has
 *       committed; with no such record, it has not.
 *   <li>It tells the others, and remembers the decision until each has recorded it.
 * </ol>
 *
 * Neither the client nor a coordinator takes part, so the loss of one never holds back a read. A
 * secondary that hears nothing asks the primary, and a primary that hears nothing aborts.
 */
public final class TwoPhaseCommit {
  private static final Logger log = LoggerFactory.getLogger(TwoPhaseCommit.class);
  private static final Duration LEASE = Duration.ofSeconds(10);
  private static final Duration SILENCE = Duration.ofSeconds(1);

  private record Errand(long tabletId, TransactionId transaction) {}

  private record Chore(TransactionId transaction, Supplier<CompletableFuture<?>> work) {}

  private final Tablets tablets;
  private final HybridClock clock;
  private final Peers peers;
  private final Executor background;
  private final Set<Errand> underWay = ConcurrentHashMap.newKeySet();

  public TwoPhaseCommit(Tablets tablets, HybridClock clock, Peers peers, Executor background) {
    this.tablets = tablets;
    this.clock = clock;
    this.peers = peers;
    this.background = background;
  }

  static Failure aborted(TabletState tablet) {
    return Failure.of(
        ErrorCode.CONFLICT,
        "The write to table '%s' was aborted before it could commit. Nothing was changed; try again.",
        tablet.tableName());
  }

  /** Decides a transaction, at its primary. */
  public WriteResponse commit(CommitWriteRequest request) {
    TransactionId id = request.getTransaction();
    Tablet tablet = tablets.get(id.getPrimaryTabletId());
    clock.observeFromClient(request.getAfter());
    Participant own = ownPart(request);
    List<Participant> others =
        request.getParticipantsList().stream()
            .filter(participant -> !participant.equals(own))
            .toList();
    Outcome.Builder decision =
        Outcome.newBuilder()
            .setTransaction(id)
            .setRequest(request.getRequest())
            .setChanged(request.getChanged());
    others.forEach(participant -> decision.addSecondaryTabletIds(participant.getTabletId()));

    tablet.prepareAppend(locked -> locked.appendix().transactions().find(id) != null);
    // A retry that overtakes its first attempt waits here for that attempt's outcome.
    boolean prepared =
        tablet.when(locked -> isPrepared(locked, id) ? null : tryPrepare(locked, id, own));
    boolean agreed = prepared && prepareAll(tablet, id, others);
    Supplier<WriteResponse> answer = tablet.durably(locked -> decide(locked, decision, agreed));
    Outcome outcome = decision.getOptime() == 0 ? abortOf(id) : decision.build();
    if (prepared) {
      run(tablet, new Chore(id, () -> tell(tablet, outcome, decision.getSecondaryTabletIdsList())));
    }
    return answer.get();
  }

  /** Keeps a transaction open, at its primary. */
  public void renew(TransactionRequest request) {
    tablets
        .get(request.getTabletId())
        .when(
            tablet -> {
              Transactions transactions = tablet.appendix().transactions();
              if (transactions.hasEnded(request.getTransaction())) {
                throw aborted(tablet.state());
              }
              Optional.ofNullable(transactions.find(request.getTransaction()))
                  .ifPresent(Transaction::touch);
              return tablet;
            });
  }

  /** Aborts a transaction in one tablet, unless its primary may be deciding it. */
  public void abort(TransactionRequest request) {
    endIf(
        tablets.get(request.getTabletId()),
        abortOf(request.getTransaction()),
        transaction -> transaction.phase() == Phase.OPEN);
  }

  public long prepare(PrepareRequest request) {
    Participant participant = request.getParticipant();
    long optime =
        tablets
            .get(participant.getTabletId())
            .durably(
                tablet -> {
                  if (!tryPrepare(tablet, request.getTransaction(), participant)) {
                    throw aborted(tablet.state());
                  }
                  return clock.now();
                });
    tablets
        .checkServing(); // Else the next owner may already have been told that it is not prepared.
    return optime;
  }

  public void finish(FinishRequest request) {
    clock.observe(request.getOutcome().getOptime());
    endIf(tablets.get(request.getTabletId()), request.getOutcome(), transaction -> true);
  }

  /** Tells how a transaction stands, at its primary. */
  public InquireResponse inquire(TransactionId id) {
    InquireResponse response =
        tablets
            .get(id.getPrimaryTabletId())
            .durably(
                tablet -> {
                  Transactions transactions = tablet.appendix().transactions();
                  InquireResponse.Builder answer =
                      InquireResponse.newBuilder().setCommitting(isPrepared(tablet, id));
                  if (transactions.find(id) == null) {
                    answer.setOutcome(
                        Objects.requireNonNullElse(transactions.decision(id), abortOf(id)));
                  }
                  return answer.build();
                });
    tablets.checkServing();
    return response;
  }

  /** Starts whatever a tablet's transactions need in order to end. Does not block. */
  public void tend(Tablet tablet) {
    tablet
        .await(Duration.ZERO, locked -> chores(tablet, locked))
        .orElse(List.of())
        .forEach(chore -> run(tablet, chore));
  }

  private List<Chore> chores(Tablet tablet, Locked locked) {
    List<Chore> chores = new ArrayList<>();
    for (Transaction transaction : locked.appendix().transactions().open()) {
      TransactionId id = transaction.id();
      Phase phase = transaction.phase();
      if (id.getPrimaryTabletId() != locked.state().tabletId()) {
        if (phase == Phase.RECOVERED || transaction.idleTime().compareTo(SILENCE) > 0) {
          chores.add(new Chore(id, () -> ask(tablet, transaction, phase)));
        }
      } else if (isAbandoned(transaction)) {
        chores.add(
            new Chore(
                id,
                () ->
                    CompletableFuture.runAsync(
                        () -> endIf(tablet, abortOf(id), TwoPhaseCommit::isAbandoned),
                        background)));
      }
    }
    for (Outcome decision : locked.appendix().transactions().decisions()) {
      AppendixLog appendixLog = locked.appendix().log();
      long position = appendixLog.end();
      chores.add(
          new Chore(
              decision.getTransaction(),
              () ->
                  CompletableFuture.runAsync(() -> appendixLog.awaitDurable(position), background)
                      .thenCompose(
                          unused -> tell(tablet, decision, decision.getSecondaryTabletIdsList()))));
    }
    return chores;
  }

  /**
   * A primary that finds a transaction undecided on recovery has not committed it, and will not.
   */
  private static boolean isAbandoned(Transaction transaction) {
    return transaction.phase() == Phase.RECOVERED
        || (transaction.phase() == Phase.OPEN && transaction.idleTime().compareTo(LEASE) > 0);
  }

  private boolean tryPrepare(Locked tablet, TransactionId id, Participant participant) {
    Transaction transaction = tablet.appendix().transactions().find(id);
    if (transaction == null
        || transaction.parts() != participant.getParts()
        || tablet.state().table().getDropped()
        || (transaction.phase() == Phase.RECOVERED
            && id.getPrimaryTabletId() == participant.getTabletId())) {
      return false;
    }
    transaction.prepare(clock.now());
    return true;
  }

  private boolean prepareAll(Tablet tablet, TransactionId id, List<Participant> others) {
    try {
      List<CompletableFuture<PrepareResponse>> calls = new ArrayList<>();
      for (Participant participant : others) {
        PrepareRequest request =
            PrepareRequest.newBuilder().setTransaction(id).setParticipant(participant).build();
        calls.add(peers.prepare(tablet.state().tableId(), request));
      }
      calls.forEach(call -> clock.observe(call.join().getOptime()));
      return true;
    } catch (CompletionException | Failure e) {
      log.debug("A transaction of tablet {} could not be prepared", id.getPrimaryTabletId(), e);
      return false;
    }
  }

  /** Ends the transaction, giving the decision its time if it commits. Returns what to answer. */
  private Supplier<WriteResponse> decide(Locked tablet, Outcome.Builder decision, boolean agreed) {
    Appendix appendix = tablet.appendix();
    TransactionId id = decision.getTransaction();
    Supplier<WriteResponse> answer;
    try {
      Optional<WriteResponse> earlier =
          appendix.requests().check(decision.getRequest(), clock.now());
      // After a recovery in between, the transaction is no longer prepared.
      if (earlier.isEmpty() && agreed && isPrepared(tablet, id)) {
        decision.setOptime(clock.now());
      }
      answer =
          () ->
              earlier.orElseGet(
                  () -> {
                    if (decision.getOptime() == 0) {
                      throw aborted(tablet.state());
                    }
                    return WriteResponse.newBuilder()
                        .setOptime(decision.getOptime())
                        .setChanged(decision.getChanged())
                        .build();
                  });
    } catch (Failure refusal) {
      answer =
          () -> {
            throw refusal;
          };
    }
    if (appendix.transactions().find(id) != null) {
      appendix.append(
          AppendixRecord.newBuilder()
              .setOutcome(decision.getOptime() == 0 ? abortOf(id) : decision.build()),
          null);
    }
    return answer;
  }

  private CompletableFuture<Void> tell(Tablet primary, Outcome outcome, List<Long> secondaries) {
    CompletableFuture<?>[] calls =
        secondaries.stream()
            .filter(secondary -> !primary.state().isPurged(secondary))
            .map(
                secondary ->
                    FinishRequest.newBuilder().setTabletId(secondary).setOutcome(outcome).build())
            .map(request -> peers.finish(primary.state().tableId(), request))
            .toArray(CompletableFuture<?>[]::new);
    return CompletableFuture.allOf(calls)
        .thenRunAsync(() -> forget(primary, outcome.getTransaction()), background);
  }

  /** The record need not be durable: without it, the next owner only tells the others again. */
  private static void forget(Tablet primary, TransactionId id) {
    Predicate<Locked> remembered = tablet -> tablet.appendix().transactions().decision(id) != null;
    primary.prepareAppend(remembered);
    primary.when(
        tablet -> {
          if (remembered.test(tablet)) {
            tablet.appendix().append(AppendixRecord.newBuilder().setFinished(id), null);
          }
          return tablet;
        });
  }

  /** An answer counts only if the transaction has not moved on since the question was put. */
  private CompletableFuture<Void> ask(Tablet tablet, Transaction transaction, Phase asked) {
    TransactionId id = transaction.id();
    // A primary is purged only once every secondary has recorded its commits.
    CompletableFuture<InquireResponse> inquiry =
        tablet.state().isPurged(id.getPrimaryTabletId())
            ? CompletableFuture.completedFuture(
                InquireResponse.newBuilder().setOutcome(abortOf(id)).build())
            : peers.inquire(tablet.state().tableId(), id);
    return inquiry.thenAcceptAsync(
        answer -> {
          if (answer.hasOutcome()) {
            clock.observe(answer.getOutcome().getOptime());
            endIf(
                tablet,
                answer.getOutcome(),
                current -> current.equals(transaction) && current.phase() == asked);
          } else if (!answer.getCommitting()) {
            tablet.durably(
                locked -> {
                  transaction.confirmOpen();
                  return locked;
                });
          }
        },
        background);
  }

  private static void endIf(Tablet tablet, Outcome outcome, Predicate<Transaction> condition) {
    TransactionId id = outcome.getTransaction();
    tablet.prepareAppend(
        locked ->
            Optional.ofNullable(locked.appendix().transactions().find(id))
                .filter(condition)
                .isPresent());
    tablet.durably(
        locked -> {
          Transaction transaction = locked.appendix().transactions().find(id);
          if (transaction != null && condition.test(transaction)) {
            // What was never prepared is not what committed, but a late repeat of one of its parts.
            long optime = transaction.phase() == Phase.OPEN ? 0 : outcome.getOptime();
            locked
                .appendix()
                .append(
                    AppendixRecord.newBuilder()
                        .setOutcome(Outcome.newBuilder().setTransaction(id).setOptime(optime)),
                    null);
          }
          return locked;
        });
  }

  /** Runs one chore at a time for a transaction. If it fails, the next tending starts it again. */
  private void run(Tablet tablet, Chore chore) {
    Errand errand = new Errand(tablet.state().tabletId(), chore.transaction());
    if (underWay.add(errand)) {
      var unused =
          CompletableFuture.completedFuture(chore)
              .thenCompose(started -> started.work().get())
              .whenComplete(
                  (result, error) -> {
                    underWay.remove(errand);
                    if (error != null) {
                      log.debug(
                          "A transaction of tablet {} is not yet settled",
                          errand.tabletId(),
                          error);
                    }
                  });
    }
  }

  private static boolean isPrepared(Locked tablet, TransactionId id) {
    Transaction transaction = tablet.appendix().transactions().find(id);
    return transaction != null && transaction.phase() == Phase.PREPARED;
  }

  private static Participant ownPart(CommitWriteRequest request) {
    List<Participant> all = request.getParticipantsList();
    if (all.stream().map(Participant::getTabletId).distinct().count() != all.size()) {
      throw Failure.invalidRequest("A commit names a participant twice.");
    }
    return all.stream()
        .filter(
            participant ->
                participant.getTabletId() == request.getTransaction().getPrimaryTabletId())
        .findAny()
        .orElseThrow(
            () ->
                Failure.invalidRequest(
                    "The primary tablet must be one of a commit's participants."));
  }

  private static Outcome abortOf(TransactionId id) {
    return Outcome.newBuilder().setTransaction(id).build();
  }
}

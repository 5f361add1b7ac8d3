package dev.stoa.client.internal;

import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ListServersRequest;
import dev.stoa.proto.api.ListServersResponse;
import io.grpc.CallOptions;
import io.grpc.stub.ClientCalls;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Who belongs to the cluster, as any coordinator can tell. It adds the other coordinators to those
 * that the client was given, and tells a server that is slow from one that has been given up.
 * Thread-safe.
 */
final class Roster implements AutoCloseable {
  private static final Duration ANSWER_PATIENCE = Duration.ofSeconds(2);
  private static final Duration SIGN_OF_LIFE = Duration.ofMillis(500);
  private static final Duration RELEARN = Duration.ofSeconds(5);

  private final Channels channels;

  /** Runs one lesson, and one inquiry for each silent server. */
  private final ExecutorService background =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setNameFormat("stoa-roster-%d").setDaemon(true).build());

  /** What coordinators call themselves, by the addresses that the client was given. */
  private final Map<String, String> ownNames = new ConcurrentHashMap<>();

  private final Map<String, CompletableFuture<Boolean>> inquiries = new ConcurrentHashMap<>();
  private final AtomicBoolean learning = new AtomicBoolean();
  private volatile List<String> given = List.of();
  private volatile List<String> learned = List.of();
  private volatile String teacher = "";
  private volatile long lessonNanos;

  Roster(Channels channels) {
    this.channels = channels;
  }

  void start(List<String> coordinators) {
    given = List.copyOf(coordinators);
  }

  /** Returns each coordinator once, and by the address that was given if there is one. */
  List<String> coordinators() {
    return Stream.concat(
            given.stream(), learned.stream().filter(name -> !ownNames.containsValue(name)))
        .distinct()
        .toList();
  }

  /** Asks the coordinators in turn, and returns the first answer. */
  @CanIgnoreReturnValue
  Optional<ListServersResponse> servers() {
    return firstAnswer(coordinators());
  }

  /** Asks a coordinator that has just answered for the others, now and then. Does not wait. */
  void learnFrom(String coordinator) {
    boolean due =
        !coordinator.equals(teacher) || System.nanoTime() - lessonNanos > RELEARN.toNanos();
    if (due && learning.compareAndSet(false, true)) {
      teacher = coordinator;
      lessonNanos = System.nanoTime();
      var unused =
          inBackground(() -> firstAnswer(List.of(coordinator)).isPresent())
              .whenComplete((answered, error) -> learning.set(false));
    }
  }

  /** Finds out whether a server is both silent and no longer registered. Never fails. */
  CompletableFuture<Boolean> isGone(String address) {
    CompletableFuture<Boolean> inquiry =
        inquiries.computeIfAbsent(address, unused -> inBackground(() -> inquire(address)));
    var unused = inquiry.whenComplete((gone, error) -> inquiries.remove(address, inquiry));
    return inquiry;
  }

  @Override
  public void close() {
    background.shutdownNow();
  }

  /** A node's refusal of the call is as good a sign of life as a coordinator's answer. */
  private boolean inquire(String address) {
    Future<ListServersResponse> ping = list(address);
    try {
      if (await(ping, SIGN_OF_LIFE).isPresent() || ping.isDone()) {
        return false;
      }
      String name = ownNames.getOrDefault(address, address);
      List<String> others =
          coordinators().stream()
              .filter(other -> !ownNames.getOrDefault(other, other).equals(name))
              .toList();
      return firstAnswer(others)
          .filter(servers -> !servers.getNodesList().contains(name))
          .filter(servers -> !servers.getCoordinatorsList().contains(name))
          .filter(servers -> !ping.isDone())
          .isPresent();
    } finally {
      ping.cancel(true);
    }
  }

  private Optional<ListServersResponse> firstAnswer(List<String> coordinators) {
    for (String coordinator : coordinators) {
      Future<ListServersResponse> call = list(coordinator);
      Optional<ListServersResponse> answer = await(call, ANSWER_PATIENCE);
      call.cancel(true);
      if (answer.isPresent()) {
        if (given.contains(coordinator)) {
          ownNames.put(coordinator, answer.get().getSelf());
        }
        learned = List.copyOf(answer.get().getCoordinatorsList());
        return answer;
      }
    }
    return Optional.empty();
  }

  private Future<ListServersResponse> list(String address) {
    try {
      return ClientCalls.futureUnaryCall(
          channels.newCall(address, CoordinatorGrpc.getListServersMethod(), CallOptions.DEFAULT),
          ListServersRequest.getDefaultInstance());
    } catch (Failure noLogin) {
      return Futures.immediateFailedFuture(noLogin);
    }
  }

  private CompletableFuture<Boolean> inBackground(Supplier<Boolean> work) {
    try {
      return CompletableFuture.supplyAsync(work, background).exceptionally(closed -> false);
    } catch (RejectedExecutionException closed) {
      return CompletableFuture.completedFuture(false);
    }
  }

  private static <R> Optional<R> await(Future<R> call, Duration patience) {
    try {
      return Optional.of(call.get(patience.toNanos(), TimeUnit.NANOSECONDS));
    } catch (ExecutionException | TimeoutException e) {
      return Optional.empty();
    } catch (InterruptedException e) {
      call.cancel(true);
      throw Calls.interrupted(e);
    }
  }
}

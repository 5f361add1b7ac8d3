package dev.stoa.cluster.rpc;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.Message;
import dev.stoa.cluster.security.Caller;
import io.grpc.MethodDescriptor;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;

/** Who may call each method of one server. It is filled before the server starts. */
public final class Rules {
  /** What is checked when a call begins, and for each of its requests. */
  record Rule<Q>(Consumer<Caller> atStart, BiConsumer<Caller, Q> eachRequest) {}

  private final Set<String> openServices = new HashSet<>();
  private final Map<String, Consumer<Caller>> byService = new HashMap<>();
  private final Map<String, BiConsumer<Caller, ?>> byMethod = new HashMap<>();
  private final Map<String, Function<?, Optional<? extends Message>>> audited = new HashMap<>();

  /** Begins with the services that every server has. */
  public Rules() {
    openServices.add("grpc.health.v1.Health"); // Load balancers have no credentials.
    forUsers("grpc.reflection.v1.ServerReflection");
    forUsers("grpc.reflection.v1alpha.ServerReflection");
  }

  /** Lets any user call a service that reaches tables only as its caller. */
  @CanIgnoreReturnValue
  public Rules forUsers(String service) {
    byService.put(service, caller -> {});
    return this;
  }

  @CanIgnoreReturnValue
  public Rules forAdmins(String service) {
    byService.put(service, Caller::requireAdmin);
    return this;
  }

  @CanIgnoreReturnValue
  public Rules forServers(String service) {
    byService.put(service, Caller::requireServer);
    return this;
  }

  /** Lets any user call a method. */
  @CanIgnoreReturnValue
  public Rules forUsers(MethodDescriptor<?, ?> method) {
    return check(method, (caller, request) -> {});
  }

  @CanIgnoreReturnValue
  public Rules forAdmins(MethodDescriptor<?, ?> method) {
    return check(method, (caller, request) -> caller.requireAdmin());
  }

  /** Lets a user make each request for which a check does not throw. */
  @CanIgnoreReturnValue
  public <Q> Rules check(MethodDescriptor<Q, ?> method, BiConsumer<Caller, Q> check) {
    byMethod.put(method.getFullMethodName(), check);
    return this;
  }

  /** Logs each call of a method, with its request and its outcome. */
  @CanIgnoreReturnValue
  public <Q extends Message> Rules audit(MethodDescriptor<Q, ?> method) {
    return audit(method, Optional::of);
  }

  /** Logs what a function keeps of each request, if it keeps anything. */
  @CanIgnoreReturnValue
  public <Q> Rules audit(
      MethodDescriptor<Q, ?> method, Function<Q, Optional<? extends Message>> shown) {
    audited.put(method.getFullMethodName(), shown);
    return this;
  }

  /** Applies a method's rule to a request that has come by another way than gRPC. */
  public <Q> void enforce(Caller caller, MethodDescriptor<Q, ?> method, Q request) {
    Rule<Q> rule = of(method);
    rule.atStart().accept(caller);
    rule.eachRequest().accept(caller, request);
  }

  /** Fails for a method that nobody has given a rule. */
  public void requireRule(MethodDescriptor<?, ?> method) {
    if (!isOpen(method)) {
      var unused = of(method);
    }
  }

  boolean isOpen(MethodDescriptor<?, ?> method) {
    return openServices.contains(method.getServiceName());
  }

  @SuppressWarnings("unchecked") // It was put there with this method's type.
  <Q> Rule<Q> of(MethodDescriptor<Q, ?> method) {
    BiConsumer<Caller, ?> check = byMethod.get(method.getFullMethodName());
    if (check != null) {
      return new Rule<>(caller -> {}, (BiConsumer<Caller, Q>) check);
    }
    Consumer<Caller> whole = byService.get(Objects.requireNonNull(method.getServiceName()));
    if (whole == null) {
      throw new IllegalStateException("No rule says who may call " + method.getFullMethodName());
    }
    return new Rule<>(whole, (caller, request) -> {});
  }

  boolean isAudited(MethodDescriptor<?, ?> method) {
    return audited.containsKey(method.getFullMethodName());
  }

  @SuppressWarnings("unchecked") // Likewise.
  <Q> Optional<? extends Message> shown(MethodDescriptor<Q, ?> method, Q request) {
    Function<Q, Optional<? extends Message>> shown =
        (Function<Q, Optional<? extends Message>>) audited.get(method.getFullMethodName());
    return shown == null ? Optional.empty() : shown.apply(request);
  }
}

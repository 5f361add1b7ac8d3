package dev.stoa.client.internal;

import java.io.Serializable;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Some coordinators, and who a client is to them. It can travel to a task. */
public record Endpoint(String addresses, Identity identity) implements Serializable {
  private static final Map<Endpoint, Connection> SHARED = new ConcurrentHashMap<>();

  /** Returns this process's one such connection, for tasks that come and go. Nobody closes it. */
  public Connection shared() {
    return SHARED.computeIfAbsent(this, unused -> Connection.open(addresses, identity));
  }
}

package dev.stoa.client.internal;

/** The source of what a connection's calls say of who makes them. Thread-safe. */
interface Credential {
  /** Returns the value of the header {@code authorization}, or nothing. It may block, and fail. */
  String header();

  /** Is told that a server did not accept the latest. */
  default void refused() {}
}

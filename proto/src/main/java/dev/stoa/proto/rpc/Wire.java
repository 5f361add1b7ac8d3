package dev.stoa.proto.rpc;

import io.grpc.Metadata;

/** Transport settings on which clients and servers must agree. */
public final class Wire {
  /** The port of a coordinator, unless it is told otherwise. */
  public static final int DEFAULT_PORT = 7862;

  /** Room for the largest write batch and its framing. */
  public static final int MAX_MESSAGE_BYTES = 72 << 20;

  /** Room for an error that carries a whole key. */
  public static final int MAX_METADATA_BYTES = 64 << 10;

  /** How often a client may ping; a server that allowed less would drop the connection. */
  public static final int KEEPALIVE_SECONDS = 10;

  /**
   * A header of a scan: how often a server has reset it while its client was waiting for rows. The
   * server cannot see the progress of a slow link, and by this it knows to be more patient.
   */
  public static final Metadata.Key<String> RESETS =
      Metadata.Key.of("stoa-resets", Metadata.ASCII_STRING_MARSHALLER);

  private Wire() {}
}

/** One session on a Spark Connect server. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { RiffleError } from '../../core/errors.js';
import type { Address } from './address.js';
import { CallFailure, Channel, Status } from './channel.js';
import { errorInfoOf, toRiffleError } from './errors.js';
import {
  decode,
  type ExecuteResponse,
  encodeRequest,
  INTERRUPT_ONE_OPERATION,
  type Method,
  type Plan,
  REPLIES,
  type Reply,
  type Requests,
} from './protocol.js';

const SERVICE = '/spark.connect.SparkConnectService/';
/** How long to keep trying after a connection is lost: less while there is no running job to lose with it. */
const PATIENCE_MILLISECONDS = { idle: 3000, running: 60_000 };
const LONGEST_PAUSE_MILLISECONDS = 2000;
const COURTESY_MILLISECONDS = 5000;
const NEVER_ARRIVED = /^INVALID_HANDLE\.(OPERATION|SESSION)_NOT_FOUND$/;

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** The SQL that the user wrote, in which to point at an error. */
  readonly texts?: readonly string[];
}

class Backoff {
  private firstFailure?: number;

  reset(): void {
    this.firstFailure = undefined;
  }

  /** Throws the error unless it is a lost connection that is worth another try. */
  async wait(error: unknown, patience: number, signal?: AbortSignal): Promise<void> {
    this.firstFailure ??= Date.now();
    const waited = Date.now() - this.firstFailure;
    if (!(error instanceof CallFailure && error.status === Status.unavailable) || waited >= patience) throw error;
    await sleep(Math.min(20 + waited / 2, LONGEST_PAUSE_MILLISECONDS), undefined, { signal }).catch(() =>
      signal?.throwIfAborted(),
    );
  }
}

export class ConnectClient {
  private readonly channel: Channel;
  /** Sent back with each request, so that a restarted server refuses it rather than begin an empty session. */
  private serverSessionId?: string;
  private isClosed = false;

  constructor(private readonly address: Address) {
    this.channel = new Channel(address);
  }

  /** For methods that can safely be called twice. */
  async ask<Name extends 'AnalyzePlan' | 'Config'>(
    method: Name,
    request: Requests[Name],
    options: CallOptions = {},
  ): Promise<Reply<Name>> {
    const backoff = new Backoff();
    for (;;) {
      try {
        return await this.unary(method, request, options.signal);
      } catch (error) {
        const patience = this.serverSessionId ? PATIENCE_MILLISECONDS.idle : 0;
        await backoff.wait(error, patience, options.signal).catch((last) => this.fail(last, options));
      }
    }
  }

  /** Each response once and in order, across lost connections. Leaving the loop or aborting stops the job. */
  async *execute(plan: Plan, options: CallOptions = {}): AsyncGenerator<ExecuteResponse, void> {
    const { signal } = options;
    signal?.throwIfAborted();
    const operationId = randomUUID();
    let interrupted: Promise<unknown> | undefined;
    const interrupt = (): void => {
      interrupted ??= this.tell('Interrupt', { scope: INTERRUPT_ONE_OPERATION, operationId });
    };
    // A listener, because the reader may be busy elsewhere when the signal comes.
    signal?.addEventListener('abort', interrupt);
    let isReachable = true;
    try {
      yield* this.responses(plan, operationId, signal);
    } catch (error) {
      isReachable = !(error instanceof CallFailure && error.status === Status.unavailable);
      await this.fail(error, options);
    } finally {
      signal?.removeEventListener('abort', interrupt);
      await interrupted;
      // Releasing an operation also ends its job.
      if (isReachable) await this.tell('ReleaseExecute', { operationId, all: {} });
    }
  }

  async close(): Promise<void> {
    const released = this.serverSessionId && this.tell('ReleaseSession', {});
    this.isClosed = true;
    await released;
    this.channel.close();
  }

  private async *responses(
    plan: Plan,
    operationId: string,
    signal?: AbortSignal,
  ): AsyncGenerator<ExecuteResponse, void> {
    const backoff = new Backoff();
    let isSent = false;
    let lastResponseId: string | undefined;
    // The server also ends a healthy stream after a while, and expects the client to reattach.
    for (;;) {
      const stream = isSent
        ? this.call('ReattachExecute', { operationId, lastResponseId }, signal)
        : this.call('ExecutePlan', { operationId, plan, options: [{ reattach: { enabled: true } }] }, signal);
      const isReattaching: boolean = isSent;
      isSent = true;
      try {
        for await (const response of stream) {
          signal?.throwIfAborted();
          backoff.reset();
          lastResponseId = response.responseId;
          if (response.complete) return;
          yield response;
        }
      } catch (error) {
        const code = error instanceof CallFailure ? errorInfoOf(error).errorClass : undefined;
        if (isReattaching && !lastResponseId && NEVER_ARRIVED.test(code ?? '')) isSent = false;
        else await backoff.wait(error, PATIENCE_MILLISECONDS[lastResponseId ? 'running' : 'idle'], signal);
      }
    }
  }

  private async *call<Name extends Method>(
    method: Name,
    request: Requests[Name],
    signal?: AbortSignal,
  ): AsyncGenerator<Reply<Name>, void> {
    if (this.isClosed) throw sessionClosed();
    const { sessionId, userId, userAgent } = this.address;
    const identity = { sessionId, user: { id: userId }, client: userAgent, serverSessionId: this.serverSessionId };
    for await (const bytes of this.channel.call(
      SERVICE + method,
      encodeRequest(method, { ...identity, ...request }),
      signal,
    )) {
      const reply: Reply<Name> = decode(REPLIES[method], bytes);
      this.serverSessionId ??= (reply as { serverSessionId?: string }).serverSessionId;
      yield reply;
    }
  }

  private async unary<Name extends Method>(
    method: Name,
    request: Requests[Name],
    signal?: AbortSignal,
  ): Promise<Reply<Name>> {
    let only: Reply<Name> | undefined;
    for await (const reply of this.call(method, request, signal)) only = reply;
    if (!only) throw new CallFailure(Status.unimplemented, 'its reply was empty');
    return only;
  }

  /** For calls whose failure changes no result: the server clears up after a lost client by itself. */
  private tell<Name extends Method>(method: Name, request: Requests[Name]): Promise<Reply<Name> | undefined> {
    return this.unary(method, request, AbortSignal.timeout(COURTESY_MILLISECONDS)).catch(() => undefined);
  }

  private async fail(error: unknown, { texts }: CallOptions): Promise<never> {
    if (!(error instanceof CallFailure)) throw error;
    if (this.isClosed) throw sessionClosed();
    const { errorId } = errorInfoOf(error);
    const details = errorId ? await this.tell('FetchErrorDetails', { errorId }) : undefined;
    throw toRiffleError(error, this.address, details?.chain, texts);
  }
}

const sessionClosed = (): RiffleError => new RiffleError('INVALID_HANDLE.SESSION_CLOSED', 'The session is closed.');

import { Component, type ReactNode } from 'react';
import { Failure } from './status';

type Props = { resetOn?: string; children: ReactNode };
type State = { error?: Error; resetOn?: string };

/** Keeps a fault in one part, such as a script that did not load, from blanking the page. */
export class Boundary extends Component<Props, State> {
  override state: State = {};

  static getDerivedStateFromError = (error: Error): State => ({ error });

  static getDerivedStateFromProps = ({ resetOn }: Props, state: State): State | null =>
    resetOn === state.resetOn ? null : { resetOn, error: undefined };

  override render() {
    const { error } = this.state;
    return error ? <Failure error={error} retry={() => location.reload()} /> : this.props.children;
  }
}

import { useRef, useState } from 'react';

export function Code({ label, children }: { label: string; children: string }) {
  const block = useRef<HTMLPreElement>(null);
  const [copied, setCopied] = useState<string>();
  async function copy(): Promise<void> {
    // The clipboard is closed to a page on plain HTTP, where the text is at least selected.
    if (!isSecureContext) return getSelection()?.selectAllChildren(block.current as Node);
    await navigator.clipboard.writeText(children);
    setCopied(children);
  }
  return (
    <div className="code">
      <div className="heading">
        <h3>{label}</h3>
        <button type="button" aria-label={`Copy: ${label}`} onClick={() => void copy()}>
          {copied === children ? 'Copied' : 'Copy'}
        </button>
      </div>
      <pre ref={block} tabIndex={0}>
        {children}
      </pre>
    </div>
  );
}

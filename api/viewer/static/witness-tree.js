// The witness tree of Haeupler's section 5.1. The root's children are the nodes that it linked to, and a node
// reached by a link of iteration j has for children those that it linked to before iteration j.

/**
 * The root's tree in this frame. Its members come root first. `other` marks the half that hangs from the
 * root's last link, and `again` a node that is in the tree already, which the proof rules out.
 */
export function witnessTree(network, root, frame) {
  const linksOf = network.nodes.map(() => []);
  for (const link of network.spans("links", frame)) linksOf[link.node].push(link);
  const made = Math.max(0, ...linksOf[root].map((link) => link.iteration));
  // Under faults a node may link forever, and its tree would double each time.
  const order = Math.min(made, Math.ceil(Math.log2(network.nodes.length)));
  const members = [];
  const seen = new Set();

  function grow(node, parent, iteration) {
    const other = parent !== null && (parent.other || iteration === order);
    const member = {
      node,
      parent,
      iteration,
      other,
      again: seen.has(node),
      depth: parent ? parent.depth + 1 : 0,
    };
    members.push(member);
    seen.add(node);
    const earlier = linksOf[node].filter((link) => link.iteration < iteration);
    member.children = earlier.map((link) => grow(link.to, member, link.iteration));
    return member;
  }

  grow(root, null, order + 1);
  return { members, order, made, distinct: seen.size };
}

/** The node with the most links at the end of the run, which has the largest tree. */
export function busiestNode(network) {
  const counts = network.nodes.map(() => 0);
  for (const link of network.spans("links", network.last)) counts[link.node] += 1;
  return counts.indexOf(Math.max(...counts));
}

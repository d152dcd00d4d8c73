"use strict";

// The stretches in which two lists differ, each as [old start, old end, new start, new end].
function differences(old, fresh) {
  const found = [];
  compare(0, old.length, 0, fresh.length);
  return found;

  function compare(i, iEnd, j, jEnd) {
    while (i < iEnd && j < jEnd && old[i] === fresh[j]) i++, j++;
    while (i < iEnd && j < jEnd && old[iEnd - 1] === fresh[jEnd - 1]) iEnd--, jEnd--;
    const isSmall = (iEnd - i) * (jEnd - j) <= 4e6;
    const pairs = isSmall ? longestCommon(i, iEnd, j, jEnd) : anchors(i, iEnd, j, jEnd);
    for (const [left, right] of [...pairs, [iEnd, jEnd]]) {
      if (!isSmall && pairs.length > 0) compare(i, left, j, right);
      else if (left > i || right > j) found.push([i, left, j, right]);
      [i, j] = [left + 1, right + 1];
    }
  }

  // The positions of a longest common subsequence, by dynamic programming.
  function longestCommon(i, iEnd, j, jEnd) {
    const width = jEnd - j + 1, lengths = new Uint16Array((iEnd - i + 1) * width), pairs = [];
    const at = (left, right) => (left - i) * width + right - j;
    for (let left = iEnd - 1; left >= i; left--) {
      for (let right = jEnd - 1; right >= j; right--) {
        const here = at(left, right);
        lengths[here] = old[left] === fresh[right] ? lengths[here + width + 1] + 1 : Math.max(lengths[here + width], lengths[here + 1]);
      }
    }
    for (let left = i, right = j; left < iEnd && right < jEnd; ) {
      if (old[left] === fresh[right]) pairs.push([left++, right++]);
      else if (lengths[at(left + 1, right)] >= lengths[at(left, right + 1)]) left++;
      else right++;
    }
    return pairs;
  }

  // Where that would take too long, items that occur once on each side divide the work, as in a patience diff.
  function anchors(i, iEnd, j, jEnd) {
    const singles = (items, from, to) => {
      const places = new Map();
      for (let at = from; at < to; at++) places.set(items[at], places.has(items[at]) ? -1 : at);
      return places;
    };
    const rights = singles(fresh, j, jEnd), pairs = [];
    for (const [item, left] of singles(old, i, iEnd)) {
      if (left >= 0 && rights.get(item) > (pairs.at(-1)?.[1] ?? -1)) pairs.push([left, rights.get(item)]);
    }
    return pairs;
  }
}

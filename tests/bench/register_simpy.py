"""Sue and Lo's register in SimPy, as one would first write it: a process for each user.

usage: register_simpy.py random|second-chance VISITS    (prints alpha and beta)
"""

import random
import sys
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass

import simpy

USERS, CAPACITY, CALL_RATES, WARM_UP = 2000, 1795, (0.1, 10.0), 15.0


@dataclass(eq=False)
class Visit:
    slot: int = -1
    displaced: bool = False
    affected: bool = False


class Register:
    def __init__(self, policy: str) -> None:
        self.policy = policy
        self.bits: OrderedDict[Visit, bool] = OrderedDict()
        self.holders: list[Visit] = []

    def admit(self, visit: Visit) -> None:
        if len(self.holders) == CAPACITY:
            victim = self.victim()
            victim.displaced = True
            self.release(victim)
        visit.slot = len(self.holders)
        self.holders.append(visit)
        self.bits[visit] = True

    def victim(self) -> Visit:
        if self.policy == "random":
            return random.choice(self.holders)
        while self.bits[head := next(iter(self.bits))]:
            self.bits[head] = False
            self.bits.move_to_end(head)
        return head

    def release(self, visit: Visit) -> None:
        last = self.holders.pop()
        if last is not visit:
            self.holders[visit.slot], last.slot = last, visit.slot
        del self.bits[visit]


def user(env: simpy.Environment, register: Register, ended: list[Visit]) -> Iterator[simpy.Event]:
    visit, rate, departure = Visit(), random.choice(CALL_RATES), env.now + random.expovariate(1)
    register.admit(visit)
    while env.now + (wait := random.expovariate(rate)) < departure:
        yield env.timeout(wait)
        if visit in register.bits:
            register.bits[visit] = True
        else:
            visit.affected = True
            register.admit(visit)
    yield env.timeout(departure - env.now)
    if visit in register.bits:
        register.release(visit)
    if env.now > WARM_UP:
        ended.append(visit)


def arrivals(env: simpy.Environment, register: Register, ended: list[Visit]) -> Iterator[simpy.Event]:
    while True:
        yield env.timeout(random.expovariate(USERS))
        env.process(user(env, register, ended))


def main(policy: str, visits: int) -> None:
    random.seed(1)
    env = simpy.Environment()
    ended: list[Visit] = []
    env.process(arrivals(env, Register(policy), ended))
    env.run(until=WARM_UP + visits / USERS)
    alpha = sum(not visit.displaced for visit in ended) / len(ended)
    beta = sum(not visit.affected for visit in ended) / len(ended)
    print(f"{alpha:.4f} {beta:.4f}")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
